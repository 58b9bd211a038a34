package sim

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/cascade/cascade/internal/element/sim/command"
	"github.com/cascade/cascade/internal/input/spec"
)

// identity is a model as it was when its files were last read.
type identity struct {
	fingerprint string
	stamps      map[string]stamp // by path
}

// stamp tells cheaply that a file has been touched.
type stamp struct{ size, modified int64 }

func stampOf(path string) stamp {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{size: -1}
	}
	return stamp{info.Size(), info.ModTime().UnixNano()}
}

// touched returns a file whose stamp has changed, or "".
func (id identity) touched() string {
	for path, old := range id.stamps {
		if stampOf(path) != old {
			return path
		}
	}
	return ""
}

// identify digests all that can be seen of what the model computes.
func (r *Runner) identify() (identity, error) {
	h := sha256.New()
	describe(h, r.spec)
	id := identity{stamps: map[string]stamp{}}
	switch m := r.model.(type) {
	case *command.Model:
		sources, err := m.Sources()
		if err != nil {
			return id, err
		}
		for _, source := range sources {
			content := ""
			if source.Path != "" {
				id.stamps[source.Path] = stampOf(source.Path)
				if content, err = digestFile(source.Path); err != nil {
					return id, err
				}
			}
			fmt.Fprintf(h, "%q %s\n", source.Label, content)
		}
	case function:
		content, err := digestProgram()
		if err != nil {
			return id, fmt.Errorf("reading this program, which holds the Go function: %w", err)
		}
		fmt.Fprintln(h, "function", content)
	}
	id.fingerprint = hex.EncodeToString(h.Sum(nil)[:16])
	return id, nil
}

func describe(w io.Writer, m *spec.Model) {
	if server := m.UMBridge; server != nil {
		fmt.Fprintf(w, "umbridge %q %q %q\n", server.URL, server.Name, server.Config)
	}
	fmt.Fprintf(w, "protocol %q gradients %v\n", m.Protocol, m.Gradients != nil && *m.Gradients)
	for _, in := range m.Inputs {
		fmt.Fprintf(w, "input %q %v %d %v\n", in.Name, in.Vector, len(in.Variables), in.Values)
	}
	for _, out := range m.Outputs {
		fmt.Fprintf(w, "output %q %v %d\n", out.Name, out.Vector, out.Size)
	}
}

var digestProgram = sync.OnceValues(func() (string, error) {
	// Linux can read the running program even after its file was replaced.
	if digest, err := digestFile("/proc/self/exe"); err == nil {
		return digest, nil
	}
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return digestFile(path)
})

// largeDigests spares a thousand elements from each reading the same solver.
// Small files are always read, because an edit can leave their stamp as it was.
var largeDigests sync.Map // version -> func() (string, error)

func digestFile(path string) (string, error) {
	type version struct {
		path string
		stamp
	}
	const large = 1 << 20
	v := version{path, stampOf(path)}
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
		return fmt.Sprint(stampOf(path)), nil // a vendor's program may be run but not read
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
