package show

import (
	"errors"
	"fmt"
	"html"
	"io/fs"
	"os"
	"path"
	"runtime"
	"strings"

	"example.com/prlab/internal/display"
)

// Markdown shows text, formatted as by fmt.Sprintf and then read as Markdown.
func Markdown(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	send(display.Content{display.Markdown: text, display.Text: text})
}

// Finding shows a notebook's main result in a sentence of plain text, formatted
// as by fmt.Sprintf. The index of prlab report puts it on the notebook's card.
func Finding(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	const style = "border-left:4px solid #0072b2;padding:.4em .8em;font-weight:600"
	send(display.Content{
		display.HTML: fmt.Sprintf(`<p class="%s" style="%s">%s</p>`, display.FindingClass, style, html.EscapeString(text)),
		display.Text: text,
	})
}

// send displays content in the notebook, or prints its plain text.
func send(content display.Content) {
	if display.Active() {
		complain(display.Send(display.Message{Data: content}))
		return
	}
	text, _ := content[display.Text].(string)
	fmt.Println(strings.TrimSuffix(text, "\n"))
}

// complain reports an output that could not be made. The cell goes on, so
// that a slip in a plot does not cost the computation, but prlab report fails it.
func complain(err error) {
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "error:", err)
	if display.Active() {
		// If the notebook is out of reach, the line above is all there is to do.
		_ = display.Send(display.Message{Data: display.Content{display.HTML: ""}, Fault: callSite() + err.Error()})
	}
}

// callSite returns the innermost position in the cell's own code, as "file:line: ".
func callSite() string {
	callers := make([]uintptr, 32)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	for {
		frame, more := frames.Next()
		if strings.HasPrefix(frame.Function, "main.") {
			return fmt.Sprintf("%s:%d: ", path.Base(frame.File), frame.Line)
		}
		if !more {
			return ""
		}
	}
}

// fail ends a cell that cannot go on, with a message instead of a stack trace.
func fail(err error) {
	complain(err)
	os.Exit(1)
}

// writeNumbered writes a PNG file without replacing an earlier one.
func writeNumbered(png []byte) error {
	for n := 1; ; n++ {
		name := fmt.Sprintf("figure-%d.png", n)
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return err
		}
		_, err = f.Write(png)
		if err = errors.Join(err, f.Close()); err != nil {
			return errors.Join(err, os.Remove(name))
		}
		fmt.Fprintln(os.Stderr, "wrote", name)
		return nil
	}
}
