// Package page holds what the report and the study share: the frame and style of
// a page, its charts, and how it prints numbers. A saved page is one file without
// scripts, so it reads the same offline, as an attachment and on paper.
package page

import (
	"bytes"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"os"
	"path/filepath"

	"github.com/cascade/cascade/internal/output/busyfile"
)

var (
	//go:embed frame.html
	frame string
	//go:embed style.css
	style string
)

// New returns a page whose source defines the templates "title" and "body".
func New(source string) *template.Template {
	t := template.New("page").Funcs(template.FuncMap{
		"style":    func() template.CSS { return template.CSS(style) },
		"figure":   Figure,
		"finite":   Finite,
		"count":    Count,
		"counted":  Counted,
		"duration": Duration,
	})
	return template.Must(template.Must(t.Parse(frame)).Parse(source))
}

// Write fills in the page and saves it.
func Write(path string, t *template.Template, data any) error {
	var html bytes.Buffer
	if err := t.Execute(&html, data); err != nil {
		return err
	}
	return Save(path, html.Bytes())
}

// Save replaces a file in one step, so that a reader never finds half of it.
func Save(path string, data []byte) error {
	draft := filepath.Join(filepath.Dir(path), ".cascade-"+rand.Text()+".tmp")
	err := os.WriteFile(draft, data, 0o666)
	drafted := err == nil
	if rename := func() error { return os.Rename(draft, path) }; drafted && filepath.Ext(path) == ".csv" {
		err = rename() // a spreadsheet may hold it for hours
	} else if drafted {
		err = busyfile.Retry(rename)
	}
	if err != nil {
		_ = os.Remove(draft) // the first error is the one to report
		if cause := errors.Unwrap(err); cause != nil {
			err = cause // without the draft's name
		}
		if drafted {
			err = heldError{err}
		}
		return fmt.Errorf("%s could not be written: %w", path, err)
	}
	return nil
}

// SaveTable is Save for a file that a spreadsheet may hold open, which on Windows keeps it from being replaced.
// That gives a warning, which ends with the remedy. A disk that takes no new file is still an error.
func SaveTable(path string, data []byte, remedy string) (warnings []string, err error) {
	if err = Save(path, data); errors.As(err, new(heldError)) {
		return []string{fmt.Sprintf("%v; it is out of date, so close the program that holds it, and %s", err, remedy)}, nil
	}
	return nil, err
}

// heldError is why a draft could not take its file's place.
type heldError struct{ error }

func (e heldError) Unwrap() error { return e.error }

// Table splits rows into those that are shown, those that unfold on a click, and
// a count of those that the page leaves to the data file.
type Table[T any] struct {
	Shown, Folded []T
	Omitted       int
}

// maxRows keeps a page quick to open.
const maxRows = 5000

// Fold shows about the first n rows. It never folds away just a few.
func Fold[T any](rows []T, n int) Table[T] {
	if len(rows) <= n+n/2 {
		return Table[T]{Shown: rows}
	}
	end := min(len(rows), maxRows)
	return Table[T]{rows[:n], rows[n:end], len(rows) - end}
}

// Unfolded shows as many rows as a page can hold.
func Unfolded[T any](rows []T) Table[T] {
	end := min(len(rows), maxRows)
	return Table[T]{Shown: rows[:end], Omitted: len(rows) - end}
}
