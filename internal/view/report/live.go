package report

import (
	"html/template"
	"os"
	"path/filepath"
	"strings"

	"github.com/cascade/cascade/internal/view/page"
)

// Parts are a report in pieces, for a page that follows the run.
type Parts struct {
	Title          string
	Head, Sections template.HTML
	Brief          template.HTML // the design so far, for one point of a sweep
}

// Draw returns the report as the folder has it now, and writes nothing. Running says that a command is at work on it.
func Draw(runDir string, running bool) (*Parts, error) {
	result, run, err := read(runDir)
	if err != nil {
		return nil, err
	}
	v, t := newView(result, run, runsIn(runDir)), page.New(source)
	if running { // even a result.json is then that of an earlier stop
		v.Verdict.Status, v.Verdict.Tone, v.Message = "running", "busy", ""
		v.Verdict.Meaning = "The run is under way. This is its best design so far, not an optimum."
	}
	parts := &Parts{Title: v.Problem + ": " + v.Verdict.Status}
	for name, part := range map[string]*template.HTML{"head": &parts.Head, "sections": &parts.Sections, "brief": &parts.Brief} {
		var html strings.Builder
		if err := t.ExecuteTemplate(&html, name, v); err != nil {
			return nil, err
		}
		*part = template.HTML(html.String())
	}
	return parts, nil
}

// Renew writes report.html again if the folder has one, so that it keeps up with a run that goes on.
func Renew(runDir string) error {
	path := filepath.Join(runDir, file)
	if _, err := os.Stat(path); os.IsNotExist(err) {
		return nil
	}
	result, run, err := read(runDir)
	if err != nil {
		return err
	}
	return page.Write(path, page.New(source), newView(result, run, runsIn(runDir)))
}
