package deployment

import (
	"os"
	"path/filepath"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

// workerFolder finds an element's certificate in what `cascade certs` wrote: the
// one that all workers share, or else its own.
func workerFolder(dir, element string) string {
	if _, err := os.Stat(filepath.Join(dir, certs.WorkerFolder, "tls.key")); err == nil {
		return certs.WorkerFolder
	}
	return certs.ElementFolder(element)
}

func checkTLSDir(dir string, hosted []spec.Element) error {
	if dir == "" {
		return nil
	}
	folders := []string{certs.CoordinatorFolder}
	for _, e := range hosted {
		folders = append(folders, workerFolder(dir, e.Name))
	}
	for _, folder := range folders {
		if _, err := os.Stat(filepath.Join(dir, folder, "tls.key")); err != nil {
			return fault.BadInput("--tls-dir must name a folder that `cascade certs` wrote for these elements: %w", err)
		}
	}
	return nil
}
