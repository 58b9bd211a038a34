package deployment

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/fault"
)

// Marks on the objects of a cluster, by which package kubectl finds them again.
const (
	programLabel  = "app.kubernetes.io/name"
	instanceLabel = "app.kubernetes.io/instance"
	RoleLabel     = "app.kubernetes.io/component"
	JobLabel      = "cascade/job"
	EditionLabel  = "cascade/edition"
	// FolderAnnotation names the folder on a Job's volume that is worth fetching.
	FolderAnnotation = "cascade/folder"
)

// Selector picks the objects of the deployment with that name.
func Selector(name string) string {
	return fmt.Sprintf("%s=cascade,%s=%s", programLabel, instanceLabel, name)
}

// CheckName refuses what cannot be a deployment's name.
func CheckName(name string) error { return nameForm.check("the deployment's name", name) }

const labelWord = `[[:alnum:]]([\w.-]{0,61}[[:alnum:]])?`

var (
	labelKeyForm   = form{`^([a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?/)?` + labelWord + `$`, "a label's key, such as team or kueue.x-k8s.io/queue-name"}
	labelValueForm = form{`^(` + labelWord + `)?$`, "at most 63 letters, digits and inner . _ -"}
)

func checkLabels(labels map[string]string) error {
	var errs []error
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		errs = append(errs, labelKeyForm.check("a key of --label", key), labelValueForm.check("the value of --label "+key, labels[key]))
		if slices.Contains([]string{programLabel, instanceLabel, RoleLabel}, key) || strings.HasPrefix(key, "cascade/") {
			errs = append(errs, fault.BadInput("--label cannot set %s, by which Cascade finds its objects", key))
		}
	}
	return errors.Join(errs...)
}
