package deployment

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cascade/cascade/internal/model/folder"
)

// maxConfigMap is Kubernetes' limit on a ConfigMap's content.
const maxConfigMap = 1 << 20

// configMap carries files into a pod.
type configMap struct {
	Name       string
	Deployment *manifests
	Files      []carriedFile

	size int64
	seen map[string]bool // by target
}

type carriedFile struct {
	Key        string
	Path       string // below problemDir
	Content    []byte
	Executable bool
}

// newConfigMap reads the mounts' files, but for those in except. With no file, it returns nil.
func newConfigMap(name string, deployment *manifests, mounts, except []mount) (*configMap, error) {
	c := &configMap{Name: name, Deployment: deployment, seen: map[string]bool{}}
	for _, m := range except {
		c.seen[m.Target] = true
	}
	for _, m := range mounts {
		if err := c.add(m, nil); err != nil {
			return nil, err
		}
	}
	if len(c.Files) == 0 {
		return nil, nil
	}
	// A node keeps an immutable ConfigMap by its name, even after that was deleted and made anew.
	digest := sha256.New()
	for _, f := range c.Files {
		fmt.Fprintf(digest, "%d\n%s", len(f.Content), f.Content)
	}
	c.Name += fmt.Sprintf("-%x", digest.Sum(nil)[:digestBytes])
	return c, nil
}

// add follows symbolic links. The folders above m reveal one that loops.
func (c *configMap) add(m mount, above []os.FileInfo) error {
	if c.seen[m.Target] {
		return nil
	}
	c.seen[m.Target] = true
	info, err := os.Stat(m.Source)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return c.addFile(m, info)
	}
	if slices.ContainsFunc(above, func(folder os.FileInfo) bool { return os.SameFile(folder, info) }) {
		return fmt.Errorf("%s is a link to a folder that holds it", m.Source)
	}
	entries, err := os.ReadDir(m.Source)
	if err != nil {
		return err
	}
	if len(entries) == 0 { // A ConfigMap has only files.
		return c.carry(mount{m.Source, path.Join(m.Target, folder.Placeholder)}, nil, false)
	}
	for _, entry := range entries {
		inner := mount{filepath.Join(m.Source, entry.Name()), path.Join(m.Target, entry.Name())}
		if err := c.add(inner, append(above, info)); err != nil {
			return err
		}
	}
	return nil
}

func (c *configMap) addFile(m mount, info os.FileInfo) error {
	if !info.Mode().IsRegular() {
		return fmt.Errorf("a ConfigMap cannot hold %q, because of its kind", m.Source)
	}
	if c.size += info.Size(); c.size > maxConfigMap {
		return fmt.Errorf("%s brings the ConfigMap %s to %d bytes, and one holds at most %d", m.Source, c.Name, c.size, maxConfigMap)
	}
	content, err := os.ReadFile(m.Source)
	if err != nil {
		return err
	}
	// A file made on Windows has no mode to say that it is a program.
	return c.carry(m, content, info.Mode()&0o111 != 0 || strings.HasPrefix(string(content), "#!"))
}

func (c *configMap) carry(m mount, content []byte, executable bool) error {
	name := strings.TrimPrefix(m.Target, problemDir+"/")
	// Kubernetes keeps the names that start with two dots for itself.
	if strings.HasPrefix(name, "..") || !utf8.ValidString(name) {
		return fmt.Errorf("a ConfigMap cannot hold %q, because of its name", m.Source)
	}
	c.Files = append(c.Files, carriedFile{fmt.Sprintf("file-%d", len(c.Files)+1), name, content, executable})
	return nil
}

// Text returns the files that the manifest can show as they are.
func (c *configMap) Text() []carriedFile {
	return slices.DeleteFunc(slices.Clone(c.Files), func(f carriedFile) bool { return !isPlainText(f.Content) })
}

// Binary returns the other files.
func (c *configMap) Binary() []carriedFile {
	return slices.DeleteFunc(slices.Clone(c.Files), func(f carriedFile) bool { return isPlainText(f.Content) })
}
