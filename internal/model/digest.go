package model

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// DigestPrefix begins every DigestText.
const DigestPrefix = "sha256:"

// DigestText stands for a text that is only compared.
func DigestText(text string) string {
	return fmt.Sprintf("%s%x", DigestPrefix, sha256.Sum256([]byte(text)))
}

// Stamp tells cheaply that a file has been touched.
type Stamp struct{ size, modified int64 }

// StampOf returns the stamp of a file, which need not exist.
func StampOf(path string) Stamp {
	info, err := os.Stat(path)
	if err != nil {
		return Stamp{size: -1}
	}
	return Stamp{info.Size(), info.ModTime().UnixNano()}
}

// largeDigests spares a thousand elements from each reading the same solver.
// Small files are always read, because an edit can leave their stamp as it was.
var largeDigests sync.Map // version -> func() (string, error)

// DigestFile returns the SHA-256 of a file, in hexadecimal.
func DigestFile(path string) (string, error) {
	type version struct {
		path string
		Stamp
	}
	const large = 1 << 20
	v := version{path, StampOf(path)}
	if v.size < large {
		return digestContent(path)
	}
	entry, _ := largeDigests.LoadOrStore(v, sync.OnceValues(func() (string, error) { return digestContent(path) }))
	digest, err := entry.(func() (string, error))()
	if err != nil {
		largeDigests.Delete(v)
	}
	return digest, err
}

func digestContent(path string) (string, error) {
	f, err := os.Open(path)
	if os.IsPermission(err) {
		return fmt.Sprint(StampOf(path)), nil // a vendor's program may be run but not read
	}
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return "", err
	}
	return hex.EncodeToString(h.Sum(nil)), nil
}

// IsLog tells a program's product, which would differ at every start.
func IsLog(name string) bool { return strings.EqualFold(filepath.Ext(name), ".log") }
