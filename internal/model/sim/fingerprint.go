package sim

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
)

// identity is a model as it was when its files were last read.
type identity struct {
	fingerprint string
	files       map[string]watched // by path
}

// watched is a file of the model.
type watched struct {
	stamp        model.Stamp
	digest       string
	mayBeWritten bool
}

func (w watched) unchanged(path string) bool {
	digest, err := model.DigestFile(path)
	return err == nil && digest == w.digest
}

// touched returns the files whose stamps have changed.
func (id identity) touched() (paths []string) {
	for path, old := range id.files {
		if model.StampOf(path) != old.stamp {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return paths
}

// identify digests all that can be seen of what the model computes.
func (r *Runner) identify() (identity, error) {
	seen, err := r.model.Identity()
	if err != nil {
		return identity{}, err
	}
	h := sha256.New()
	fmt.Fprintf(h, "%sprotocol %q gradients %v\n", seen.Heading, cmp.Or(seen.Protocol, "json"), r.spec.PromisesGradients())
	writeShape(h, r.spec)
	if folder := filepath.Dir(r.spec.Part); folder != "." {
		// Copies of one script in two parts' folders may read different data beside them.
		fmt.Fprintf(h, "folder %q\n", filepath.ToSlash(folder))
	}
	id := identity{files: map[string]watched{}}
	for _, part := range seen.Parts {
		content := ""
		if part.Path != "" {
			stamp := model.StampOf(part.Path)
			if content, err = model.DigestFile(part.Path); err != nil {
				return id, err
			}
			id.files[part.Path] = watched{stamp, content, part.MayBeWritten}
		}
		fmt.Fprintln(h, part.Text+content)
	}
	id.fingerprint = hex.EncodeToString(h.Sum(nil)[:16])
	return id, nil
}

func writeShape(w io.Writer, m *spec.Model) {
	for _, in := range m.Inputs {
		fmt.Fprintf(w, "input %q %v %d %v\n", in.Name, in.Vector, len(in.Variables), in.Values)
		if !in.Convert.IsNone() {
			fmt.Fprintf(w, "times %v plus %v\n", in.Convert.Factor(), in.Convert.Offset())
		}
		if in.As != "" {
			fmt.Fprintf(w, "as %q\n", in.As)
		}
	}
	for _, out := range m.Outputs {
		fmt.Fprintf(w, "output %q %v %d\n", out.Name, out.Vector, out.Size)
		if out.As != "" {
			fmt.Fprintf(w, "as %q\n", out.As)
		}
	}
}
