package watch

import (
	"fmt"
	"html"
	"html/template"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/output/activity"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/session/journal"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/report"
)

// view is all that the page shows.
type view struct {
	report.Parts
	Folder      string
	Fault       error           // why there are no Parts
	Now, Killed *activity.State // of a command that is at work, or that has fallen silent
	Elements    page.Table[elementRow]
	Failures    page.Table[failure]
	Point       template.HTML // that a sweep is solving
}

// silence is how long a command may miss its writes, as on a busy file server, before it counts as killed.
const silence = 15 * activity.Interval

// folder remembers what it has read, as a page asks every second and a round may take hours.
type folder struct {
	dir         string
	records     runlog.Follower
	main, point drawing

	written, changed time.Time // the activity's latest time, and when that was seen to change
}

func newFolder(dir string) *folder { return &folder{dir: dir, records: runlog.Follower{Dir: dir}} }

// drawing is some parts, with a stamp of the files that they were made from.
type drawing struct {
	stamp string
	parts *report.Parts
}

func (d *drawing) renew(stamp string, draw func() (*report.Parts, error)) (err error) {
	if d.parts == nil || stamp != d.stamp {
		d.stamp = stamp
		d.parts, err = draw()
	}
	return err
}

func (f *folder) view(now time.Time) *view {
	v := &view{Folder: filepath.Base(f.dir)}
	v.Title = v.Folder
	if state := activity.Read(f.dir); state != nil && f.isAlive(state, now) {
		v.Now = state
	} else {
		v.Killed = state
	}
	v.Elements, v.Failures = models(f.records.Tallies(), v.Now)

	if stamp, draw := f.subject(v.Now); draw != nil {
		if v.Fault = f.main.renew(stamp, draw); v.Fault == nil {
			v.Parts = *f.main.parts
		}
	}
	if v.Now != nil && v.Now.Folder != "" && filepath.IsLocal(v.Now.Folder) {
		dir := filepath.Join(f.dir, v.Now.Folder)
		if f.point.renew(dir+rundir.Stamp(dir), func() (*report.Parts, error) { return report.Draw(dir, true) }) == nil { // or it has no round yet
			v.Point = f.point.parts.Brief
		}
	}
	return v
}

// isAlive also believes a time that is old but moves on, since the command's machine has another clock.
func (f *folder) isAlive(s *activity.State, now time.Time) bool {
	if !f.written.IsZero() && !s.Written.Equal(f.written) && s.Written.Sub(f.written) < silence {
		f.changed = now
	}
	f.written = s.Written
	return now.Sub(s.Written).Abs() < silence || now.Sub(f.changed) < silence
}

// subject finds the work to show: that of the command which is running, or else the folder's run, or its latest sweep or front.
func (f *folder) subject(now *activity.State) (stamp string, draw func() (*report.Parts, error)) {
	if stamp = rundir.Stamp(f.dir); stamp != "" && (now == nil || now.Command == "solve") {
		return fmt.Sprint(stamp, now != nil), func() (*report.Parts, error) { return report.Draw(f.dir, now != nil) }
	}
	var latest time.Time
	for _, kind := range []journal.Kind{"sweep", "tradeoff"} {
		_, _, name := kind.Files()
		path := filepath.Join(f.dir, name)
		info, err := os.Lstat(path)
		if err == nil && info.Mode().IsRegular() && info.ModTime().After(latest) && (now == nil || now.Command == string(kind)) {
			latest, stamp = info.ModTime(), fmt.Sprint(name, info.ModTime().UnixNano(), info.Size(), now != nil)
			draw = func() (*report.Parts, error) { return partsOf(path, now != nil) }
		}
	}
	return stamp, draw
}

var (
	pageParts = regexp.MustCompile(`(?s)<title>(.*?)</title>.*?<main>(.*?</header>)(.*)</main>`)
	// ifStopped matches what a sweep's page says for the case that it is the last one written.
	ifStopped = regexp.MustCompile(`<span class="[^"]*stopped">[^<]*</span>`)
)

// partsOf takes apart the page that a sweep keeps up to date. Only the sweep can draw that, as its journal
// does not say which solves are rows. The sweep has escaped the user's text, and the page's policy lets no other script run.
func partsOf(path string, running bool) (*report.Parts, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	found := pageParts.FindSubmatch(data)
	if found == nil {
		return nil, fmt.Errorf("%s is not a page of Cascade's; repeat the command that wrote it", filepath.Base(path))
	}
	head := string(found[2])
	if running {
		head = strings.Replace(ifStopped.ReplaceAllString(head, ""), "</h1>", ` <span class="badge busy" id="status">running</span></h1>`, 1)
	}
	return &report.Parts{Title: html.UnescapeString(string(found[1])), Head: template.HTML(head), Sections: template.HTML(found[3])}, nil
}
