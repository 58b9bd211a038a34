package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cascade/cascade/internal/cluster/deployment"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/sweep"
)

// deployedCommand is what follows the -- of cascade deploy, beside the flags that deploy has itself.
type deployedCommand struct {
	name    string
	vary    []string
	against string
	points  int
}

// readDeployedCommand lets any flag of deploy stand on either side of the --.
func readDeployedCommand(deploy *cobra.Command, words []string, o *deployment.Options) (*deployedCommand, error) {
	c := &deployedCommand{name: "solve", points: usualPoints}
	if len(words) == 0 {
		return c, nil
	}
	commands := map[string]func() *cobra.Command{"solve": solveCommand, "evaluate": evaluateCommand, "sweep": sweepCommand, "tradeoff": tradeoffCommand}
	if c.name = words[0]; commands[c.name] == nil {
		return nil, fault.BadInput("%s cannot be deployed%s", typed.Quote(c.name),
			typed.Hint(c.name, slices.Sorted(maps.Keys(commands)), "after --, name solve, evaluate, sweep or tradeoff"))
	}
	o.Command = c.name
	if err := c.parse(deploy, words[1:]); err != nil {
		return nil, err
	}
	taken := commands[c.name]().Flags()
	for _, name := range forwardedFlags {
		if deploy.Flags().Changed(name) && taken.Lookup(name) == nil {
			return nil, fault.BadInput("cascade %s has no flag --%s; leave it out", c.name, name)
		}
	}
	return c, nil
}

func (c *deployedCommand) parse(deploy *cobra.Command, words []string) error {
	flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	flags.Usage = func() {}
	flags.AddFlagSet(deploy.Flags())
	switch c.name {
	case "sweep":
		flags.StringArrayVar(&c.vary, "vary", nil, "")
	case "tradeoff":
		flags.StringVar(&c.against, "against", "", "")
		settingVar(flags, &c.points, "points", "at least 2", "")
	}
	if c.name == "sweep" || c.name == "tradeoff" { // --out is their word for --run-dir
		flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
			if name == "out" {
				name = "run-dir"
			}
			return pflag.NormalizedName(name)
		})
	}
	if err := flags.ParseAll(words, func(flag *pflag.Flag, value string) error {
		was, given := flag.Value.String(), flag.Changed
		if err := flags.Set(flag.Name, value); err != nil {
			return err
		} else if value == "" {
			return fault.BadInput("--%s is empty; give it a value, or leave it out", flag.Name)
		} else if given && flag.Value.Type() != "stringArray" && flag.Value.String() != was {
			return fault.BadInput("--%s is given as both %s and %s; keep one", flag.Name, typed.Quote(was), typed.Quote(value))
		}
		return nil
	}); err != nil {
		return explainDeployedFlag(deploy, err)
	}
	if flags.NArg() > 0 {
		return fault.BadInput("only flags follow -- %s, and %s is none; the problem's file comes before the --", c.name, typed.Quote(flags.Arg(0)))
	}
	return nil
}

func explainDeployedFlag(deploy *cobra.Command, err error) error {
	if _, isFlags := errors.AsType[*pflag.InvalidValueError](err); !isFlags && errors.Is(err, fault.ErrBadInput) {
		return err
	}
	return explainFlag(deploy, err)
}

// check finds a mistake now, and not in a container's log.
func (c *deployedCommand) check(p *spec.Problem) (err error) {
	switch c.name {
	case "sweep":
		_, err = sweep.ReadAxes(c.vary, p)
	case "tradeoff":
		err = sweep.CheckFront(p, c.against, c.points)
	}
	return err
}

func (c *deployedCommand) ownFlags() (words []string) {
	for _, axis := range c.vary {
		words = append(words, "--vary="+axis)
	}
	if c.name == "tradeoff" {
		words = append(words, "--against="+c.against, fmt.Sprint("--points=", c.points))
	}
	return words
}
