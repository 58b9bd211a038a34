package function

import (
	"fmt"
	"os"
	"sync"

	"github.com/cascade/cascade/internal/model"
)

// Identity is the content of the running program.
func (function) Identity() (model.Identity, error) {
	digest, err := digestProgram()
	if err != nil {
		return model.Identity{}, fmt.Errorf("reading this program, which holds the Go function: %w", err)
	}
	return model.Identity{Parts: []model.Part{{Text: "function " + digest}}}, nil
}

var digestProgram = sync.OnceValues(func() (string, error) {
	// Linux can read the running program even after its file was replaced.
	if digest, err := model.DigestFile("/proc/self/exe"); err == nil {
		return digest, nil
	}
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return model.DigestFile(path)
})
