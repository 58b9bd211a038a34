package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Stat is os.Stat for a file below dir that another node may just have written. NFS
// remembers for a minute that a name is absent, unless its folder is opened.
func Stat(dir, name string) (fs.FileInfo, error) {
	if info, err := os.Stat(filepath.Join(dir, name)); !errors.Is(err, fs.ErrNotExist) {
		return info, err
	}
	for part := range strings.SplitSeq(filepath.Clean(name), string(filepath.Separator)) {
		if folder, err := os.Open(dir); err == nil {
			_ = folder.Close()
		}
		dir = filepath.Join(dir, part)
	}
	return os.Stat(dir)
}
