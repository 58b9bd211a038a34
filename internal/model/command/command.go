// Package command runs programs as a model, in a fresh folder for each point.
package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
	"github.com/cascade/cascade/internal/model/script"
)

// exchange is the way in which a program gets its inputs and gives its outputs.
type exchange interface {
	// inputs returns the files to copy, and the content to write over them or beside
	// them, by name. The error is a *model.Failure when the point is at fault.
	inputs(x []float64) (copied []folder.File, written map[string][]byte, err error)
	// products are the files that the program must write.
	products() []string
	// invoke completes a command that runs in cmd.Dir.
	invoke(cmd *exec.Cmd)
	// collect reads the outputs after a run, which may have ended badly.
	collect(r *run) (model.Sample, error)
	// identity adds to what the command's words and files say of the model.
	identity() ([]model.Part, error)
}

// Model is a program that computes one point in each run.
type Model struct {
	source   Source
	setup    model.Setup
	commands [][]word
	files    []folder.File
	exchange exchange
	keeper   folder.Keeper
}

// Open finds the programs and their files.
func (s Source) Open(setup model.Setup) (_ model.Model, err error) {
	if setup.Dir, err = filepath.Abs(setup.Dir); err != nil {
		return nil, err
	}
	c := &Model{source: s, setup: setup, keeper: folder.Keeper{Dir: setup.FailureDir}}
	if s.Decks != nil {
		return c, c.openDecks()
	}
	return c, c.openProtocol()
}

// evaluate runs the commands once.
func (c *Model) evaluate(ctx context.Context, x []float64) (model.Sample, error) {
	dir, err := c.prepare(x)
	if model.IsFailure(err) {
		return model.Sample{}, err
	} else if err != nil {
		return model.Sample{}, fmt.Errorf("preparing a folder for the model: %w", err)
	}
	keep := false
	defer func() {
		if keep {
			folder.Leave(dir)
		} else {
			_ = folder.Remove(dir) // what cannot be removed must not cost the result
		}
	}()

	r, err := c.run(ctx, dir)
	if err != nil {
		return model.Sample{}, err
	}
	sample, err := c.exchange.collect(r)
	if err == nil {
		err = c.setup.Layout.Check(sample)
	}
	switch {
	case err == nil && c.setup.Note != nil && c.source.Decks != nil:
		keep = true
		return sample, folder.WriteStreams(dir, r.stdout.Last(keptOutput), r.stderr.Last(keptOutput))
	case err == nil:
		return sample, nil
	case ctx.Err() != nil:
		return model.Sample{}, ctx.Err()
	case errors.Is(err, errUnitChanged):
		return model.Sample{}, err
	}
	keep = true
	stdout, stderr := r.stdout.Last(keptOutput), r.stderr.Last(keptOutput)
	return model.Sample{}, &model.Failure{Detail: fmt.Sprintf("%v\n  command: %s\n  inputs:  %s\n  folder:  %s%s%s",
		err, r.command, c.setup.Layout.Describe(x), c.keeper.Keep(dir, stdout, stderr), model.Printed("stdout", stdout), model.Printed("stderr", stderr))}
}

// prepare makes a fresh folder with the model's files and the inputs for x.
func (c *Model) prepare(x []float64) (string, error) {
	copied, written, err := c.exchange.inputs(x)
	if err != nil {
		return "", err
	}
	dir, err := folder.Make(c.setup.Site.WorkDir, c.setup.Element, slices.Concat(c.files, copied))
	if err != nil {
		return "", err
	}
	for _, name := range c.exchange.products() {
		// A copied folder may hold the result of a run by hand.
		if removal := os.Remove(filepath.Join(dir, name)); !errors.Is(removal, fs.ErrNotExist) {
			err = cmp.Or(err, removal)
		}
	}
	for name, content := range written {
		err = cmp.Or(err, folder.Write(dir, name, content))
	}
	if err != nil {
		return "", errors.Join(err, folder.Remove(dir))
	}
	return dir, nil
}

// Identity lists the commands' words, the files that they name or list, and the
// scripts that those scripts seem to import.
func (c *Model) Identity() (model.Identity, error) {
	var parts []model.Part
	seen := map[string]bool{}
	for i, words := range c.commands {
		if i > 0 {
			parts = append(parts, model.Labelled("then", ""))
		}
		for k, w := range words {
			switch {
			case model.IsLog(w.text):
				parts = append(parts, model.Labelled("log "+filepath.Base(w.text), ""))
			case w.isFile:
				own := script.WithImports(w.text, seen)
				own[0].MayBeWritten = k > 0 && !script.HasExtension(w.text)
				parts = append(parts, own...)
			default:
				parts = append(parts, model.Labelled("word "+w.text, ""))
			}
		}
	}
	for _, text := range c.source.FailOn {
		parts = append(parts, model.Labelled("fail on "+text, ""))
	}
	if parts = append(parts, c.source.Env.Parts()...); c.source.Stdin != "" {
		parts = append(parts, model.Labelled("stdin "+filepath.ToSlash(c.source.Stdin), ""))
	}
	copies, err := folder.Parts(c.files)
	if err != nil {
		return model.Identity{}, err
	}
	own, err := c.exchange.identity()
	return model.Identity{Protocol: c.source.Protocol, Parts: slices.Concat(parts, copies, own)}, err
}
