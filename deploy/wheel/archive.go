package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"
)

const readable, runnable fs.FileMode = 0o644, 0o755

// earliest is the first date that a zip file can hold. With a fixed one, a release can be repeated bit for bit.
var earliest = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)

// archive is a zip file with a record of its content. It keeps its errors for finish.
type archive struct {
	content bytes.Buffer
	zip     *zip.Writer
	record  []byte
	err     error
}

func newArchive() *archive {
	a := new(archive)
	a.zip = zip.NewWriter(&a.content)
	return a
}

// copy follows a link.
func (a *archive) copy(name, path string, mode fs.FileMode) {
	content, err := os.ReadFile(path)
	a.err = errors.Join(a.err, err)
	a.add(name, content, mode)
}

func (a *archive) add(name string, content []byte, mode fs.FileMode) {
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: earliest}
	header.SetMode(mode)
	w, err := a.zip.CreateHeader(header)
	if err == nil {
		_, err = w.Write(content)
	}
	a.err = errors.Join(a.err, err)
	sum := sha256.Sum256(content)
	a.record = fmt.Appendf(a.record, "%s,sha256=%s,%d\n", name, base64.RawURLEncoding.EncodeToString(sum[:]), len(content))
}

// finish adds the record, which lists itself without a digest.
func (a *archive) finish(record string) ([]byte, error) {
	a.add(record, fmt.Appendf(a.record, "%s,,\n", record), readable)
	err := errors.Join(a.err, a.zip.Close())
	return a.content.Bytes(), err
}
