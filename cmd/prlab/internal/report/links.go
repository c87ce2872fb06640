package report

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/internal/display"
	"example.com/prlab/internal/page"
)

// site is the folder of pages. The Markdown files that notebooks link to
// become pages too, so that the folder can be sent as it is.
type site struct {
	dir       string
	notebooks map[string]bool // the names of those in this run

	sync.Mutex
	manual map[string]string // the name of the page of each Markdown file
	err    error
}

func newSite(dir string, jobs []*job) *site {
	s := &site{dir: dir, notebooks: map[string]bool{}, manual: map[string]string{}}
	for _, j := range jobs {
		s.notebooks[j.name] = true
	}
	return s
}

// document is a notebook's cell or a Markdown file, whose addresses must work in its page.
type document struct {
	site        *site
	path        string
	attachments map[string]notebook.Bundle
}

// local returns the file that an address names, if it is relative to the document.
func (d document) local(address string) (u *url.URL, file string, ok bool) {
	u, err := url.Parse(address)
	if err != nil || u.IsAbs() || u.Path == "" || strings.HasPrefix(address, "/") {
		return nil, "", false
	}
	file, err = filepath.Abs(filepath.Join(filepath.Dir(d.path), filepath.FromSlash(u.Path)))
	return u, file, err == nil
}

// Link leads links to notebooks and Markdown files to their pages. It returns "" if there is no such page.
func (d document) Link(address string) string {
	u, file, ok := d.local(address)
	if !ok {
		return address
	}
	switch ext := filepath.Ext(file); strings.ToLower(ext) {
	case ".ipynb":
		name := strings.TrimSuffix(filepath.Base(file), ext)
		if _, err := os.Stat(filepath.Join(d.site.dir, name+".html")); err != nil && !d.site.notebooks[name] {
			return ""
		}
		u.Path = name + ".html"
	case ".md":
		u.Path = d.site.manualPage(file)
		if u.Path == "" {
			return ""
		}
	default:
		dir, _ := filepath.Abs(d.site.dir)
		relative, err := filepath.Rel(dir, file)
		if err != nil || filepath.Ext(d.path) == ".md" { // The manual's links to source files do not travel.
			return ""
		}
		u.Path = filepath.ToSlash(relative)
	}
	return u.String()
}

// Picture returns an attachment of the cell, or a file beside the document.
func (d document) Picture(address string) (mediaType string, data []byte) {
	if name, ok := strings.CutPrefix(address, "attachment:"); ok {
		return d.attachment(name)
	}
	_, file, ok := d.local(address)
	if !ok || !slices.Contains(pictureExtensions, strings.ToLower(filepath.Ext(file))) {
		return "", nil
	}
	data, _ = os.ReadFile(file) // The page says that the picture is missing.
	return asPicture(data)
}

var pictureExtensions = []string{".png", ".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".svg"}

func (d document) attachment(name string) (mediaType string, data []byte) {
	bundle, ok := d.attachments[name]
	if !ok {
		name, _ = url.PathUnescape(name) // If it fails, nothing is found.
		bundle = d.attachments[name]
	}
	for _, kind := range slices.Sorted(maps.Keys(bundle)) {
		content := bundle.Bytes(kind)
		if content == nil { // An SVG may be stored as text.
			content = []byte(bundle.Text(kind))
		}
		mediaType, data = asPicture(content)
		if data != nil {
			break
		}
	}
	return mediaType, data
}

// asPicture returns content with its media type, or nil if it is no picture.
func asPicture(content []byte) (mediaType string, data []byte) {
	switch kind := http.DetectContentType(content); {
	case strings.HasPrefix(kind, "image/"):
		return kind, content
	case bytes.Contains(content, []byte("<svg")):
		return display.SVG, content
	}
	return "", nil
}

// manualPage writes the page of a Markdown file, once, and returns its name, or "" if it is unreadable.
func (s *site) manualPage(file string) string {
	source, err := os.ReadFile(file)
	if err != nil {
		return ""
	}
	base := strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	s.Lock()
	name, written := s.manual[file]
	if !written { // The hash keeps two READMEs apart, from one run to the next.
		name = fmt.Sprintf("manual-%s-%08x.html", base, crc32.ChecksumIEEE([]byte(file)))
		s.manual[file] = name
	}
	s.Unlock()
	if written {
		return name
	}
	p, title := page.New(base), titleLine.Find(source)
	if p.Index = indexName + ".html"; title != nil {
		p.Title = page.Plain(string(title))
	}
	p.Markdown(string(source[len(title):]), document{site: s, path: file})
	err = p.Write(filepath.Join(s.dir, name))
	s.Lock()
	defer s.Unlock()
	s.err = errors.Join(s.err, err)
	return name
}
