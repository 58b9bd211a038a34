package deployment

import (
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
)

// mount shows a file or a folder of this machine inside a container.
type mount struct{ Source, Target string }

// layout says which container sees which files. A worker gets only its own model's.
type layout struct {
	problemPath string // inside the containers
	problem     []mount
	models      [][]mount // for each hosted element
	from        []mount   // the coordinator's
}

// layOutFiles keeps the files' places relative to the problem file, also for those above it.
func layOutFiles(p *spec.Problem, hosted []spec.Element, needs []model.Needs, o Options) (layout, error) {
	l := layout{problemPath: o.InImage, models: make([][]mount, len(hosted))}
	l.from = earlierFiles(o.From)
	if len(l.from) > 0 && strings.HasPrefix(o.InImage, problemDir+"/") {
		return l, fault.BadInput("the files of --from would hide %s; put the problem outside %s in the image", o.InImage, problemDir)
	} else if o.InImage != "" {
		return l, nil
	}
	if info, err := os.Stat(p.Path); err != nil || !info.Mode().IsRegular() {
		return l, fault.BadInput("the containers need the problem in a file, and %q is not one", p.Path)
	}
	included, err := relativeTo(p.Dir, o.Include)
	if err != nil {
		return l, fault.BadInput("--include: %w", err)
	}
	parts := slices.Sorted(maps.Keys(p.Included))
	if i := slices.IndexFunc(parts, filepath.IsAbs); i >= 0 {
		return l, fault.BadInput("the containers cannot find %s by an absolute path; name it from the folder of the file that uses it, or pass --in-image", parts[i])
	}
	names := make([][]string, len(hosted)) // relative to p.Dir
	for i, e := range hosted {
		if needs[i].Program == "" {
			continue
		}
		if names[i], err = modelFiles(p.Dir, e, needs[i]); err != nil {
			return l, err
		}
		names[i] = append(names[i], included...)
	}

	inside := path.Join(problemDir, descent(p.Dir, append(slices.Concat(names...), parts...)))
	mountOf := func(name string) mount {
		return mount{filepath.Join(filepath.Dir(p.Path), name), path.Join(inside, filepath.ToSlash(name))}
	}
	l.problem = []mount{mountOf(filepath.Base(p.Path))}
	l.problemPath = l.problem[0].Target
	for _, name := range parts {
		l.problem = append(l.problem, mountOf(name))
	}
	for i := range names {
		for _, name := range names[i] {
			l.models[i] = append(l.models[i], mountOf(name))
		}
	}
	return l, nil
}

// earlierFiles lists what --from reads of a result or of a run's folder.
func earlierFiles(from string) (files []mount) {
	if from == "" || from == LastRun {
		return nil
	}
	if info, err := os.Stat(from); err != nil || !info.IsDir() {
		return []mount{{from, fromPath}}
	}
	add := func(name string) bool {
		_, err := os.Stat(filepath.Join(from, name))
		if err == nil {
			files = append(files, mount{filepath.Join(from, name), path.Join(fromPath, name)})
		}
		return err == nil
	}
	if add("record"); !add("result.json") {
		add("checkpoint")
	}
	return files
}

// modelFiles lists what a model's kind needs, and its `files`. Among those, an
// absolute path means a file of the image.
func modelFiles(dir string, e spec.Element, needs model.Needs) ([]string, error) {
	names, err := relativeTo(dir, needs.Files)
	if err != nil {
		return nil, err
	}
	for _, name := range e.Model.Files {
		if path.IsAbs(name) {
			continue
		}
		found, err := folder.Locate([]string{name}, filepath.Join(dir, filepath.Dir(e.Model.Part)))
		if err != nil {
			return nil, fault.BadInput("element %q, %w", e.Name, err)
		}
		for _, f := range found {
			relative, _ := filepath.Rel(dir, f.Source) // it starts there
			names = append(names, relative)
		}
	}
	return names, nil
}

// relativeTo returns the way from dir to each path, which must exist.
func relativeTo(dir string, paths []string) ([]string, error) {
	names := make([]string, len(paths))
	for i, name := range paths {
		absolute, err := filepath.Abs(name)
		if err == nil {
			_, err = os.Stat(name)
		}
		if err == nil {
			names[i], err = filepath.Rel(dir, absolute)
		}
		if err != nil {
			return nil, err
		}
	}
	return names, nil
}

// descent is the path to dir from the highest folder that the names climb to.
func descent(dir string, names []string) string {
	climb := 0
	for _, name := range names {
		parts := strings.Split(filepath.ToSlash(filepath.Clean(name)), "/")
		climb = max(climb, len(slices.DeleteFunc(parts, func(part string) bool { return part != ".." })))
	}
	folders := strings.Split(filepath.ToSlash(dir), "/")
	return path.Join(folders[max(0, len(folders)-climb):]...)
}
