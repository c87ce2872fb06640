// Package browsertest opens reports in headless Chromium.
package browsertest

import (
	"context"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"example.com/prlab/internal/testenv"
)

// Browser is a tab that notes whatever a self-contained page must not do.
type Browser struct {
	tb  testing.TB
	ctx context.Context

	mu     sync.Mutex
	page   string
	faults []string
}

// New starts a browser that lasts as long as the test.
func New(tb testing.TB) *Browser {
	tb.Helper()
	opts := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(tb, "chromium")),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // Root cannot have the sandbox.
	)
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	tb.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, opts...)
	tb.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	tb.Cleanup(cancel)
	b := &Browser{tb: tb, ctx: ctx}
	b.Resize(1280, 800)
	b.check(chromedp.Listen(ctx, b.note))
	return b
}

func (b *Browser) check(err error) {
	b.tb.Helper()
	if err != nil {
		b.tb.Fatal(err)
	}
}

func (b *Browser) note(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if address := e.Request.URL; address != b.page && !strings.HasPrefix(address, "data:") {
			b.faults = append(b.faults, "request for "+address)
		}
	case *log.EventEntryAdded:
		b.faults = append(b.faults, "console: "+e.Entry.Text)
	case *runtime.EventExceptionThrown:
		b.faults = append(b.faults, "exception: "+e.ExceptionDetails.Text)
	case *runtime.EventConsoleAPICalled:
		b.faults = append(b.faults, "a script wrote to the console")
	case *page.EventJavascriptDialogOpening:
		b.faults = append(b.faults, "dialog: "+e.Message)
	}
}

// Open loads a file, and returns its [Browser.Faults].
func (b *Browser) Open(path string) []string {
	b.tb.Helper()
	path, err := filepath.Abs(path)
	b.check(err)
	address := (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
	b.mu.Lock()
	b.page, b.faults = address, nil
	b.mu.Unlock()
	b.check(chromedp.Do(b.ctx, chromedp.Navigate(address)))
	return b.Faults()
}

// Faults returns the page's console messages, exceptions, dialogs, requests for
// anything but itself, and broken pictures.
func (b *Browser) Faults() []string {
	b.tb.Helper()
	broken := Eval[[]string](b, `[...document.images].filter(i => !i.naturalWidth).map(i => "broken picture: " + i.alt)`)
	b.mu.Lock()
	defer b.mu.Unlock()
	return append(broken, b.faults...)
}

// Resize sets the size of the window.
func (b *Browser) Resize(width, height int64) {
	b.tb.Helper()
	b.check(chromedp.Do(b.ctx, chromedp.EmulateViewport(width, height)))
}

// Eval returns the value of a JavaScript expression in the page.
func Eval[T any](b *Browser, expression string) T {
	b.tb.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	b.check(err)
	return value
}
