package deployment

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/folder"
)

// digestBytes makes a name of 12 digits, which two of a user's deployments will never share.
const digestBytes = 6

// resumable are the flags that a run may change and still go on from its folder.
var resumable = []string{"--max-runs", "--max-rounds", "--timeout", "--tolerance", "--sensitivities", "--parallel", "--async", "--vary", "--points"}

// editionOf digests all that may change the answer: the command, the images and the files. Where and with
// what resources the containers run does not enter. See package volume.
func editionOf(p *spec.Problem, o Options, files []mount, patches []string) (string, error) {
	flags := slices.DeleteFunc(slices.Clone(o.SolveFlags), func(word string) bool {
		name, _, _ := strings.Cut(word, "=")
		return slices.Contains(resumable, name)
	})
	digest := sha256.New()
	fmt.Fprintf(digest, "%q\n", []any{o.command(), flags, setFlags(p), fmt.Sprint(o.From == LastRun), p.Source, patches, o.Image, o.ElementImages, o.InImage})
	for _, m := range outermost(files) {
		if err := folder.Walk(m.Source, m.Target, func(source, target string, info fs.FileInfo) error {
			if fmt.Fprintf(digest, "%q\n", filepath.ToSlash(target)); info.IsDir() {
				return nil
			}
			fmt.Fprintln(digest, info.Size())
			return copyFile(digest, source)
		}); err != nil {
			return "", fault.BadInput("the containers cannot be given a file: %w", err)
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil)[:digestBytes]), nil
}

func copyFile(w io.Writer, name string) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	_, err = io.Copy(w, file)
	return err
}
