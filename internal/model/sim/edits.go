package sim

import (
	"fmt"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/model"
)

// checkFiles follows each evaluation. It returns an error if the model has been
// edited in mid-run, since the run would mix two models, or end on the old one.
func (r *Runner) checkFiles() error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	first := !r.evaluated
	r.evaluated = true
	if r.edit != nil {
		return r.edit
	}
	for _, path := range r.identity.touched() {
		switch file := r.identity.files[path]; {
		case file.unchanged(path): // only saved again
			r.identity.files[path] = watched{model.StampOf(path), file.digest, file.mayBeWritten}
		case file.mayBeWritten && first:
			delete(r.identity.files, path)
			r.logger.Warn("the program writes to a file that its command names, so later runs will not find its cache; "+
				"if that is a log, end its name in .log", zap.String("file", path))
		default:
			r.edit = unusable{fmt.Errorf("its file %s has changed during the run, which would mix two models; "+
				"start a new run, or undo the change and use --resume", path)}
			return r.edit
		}
	}
	return nil
}
