package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
)

// execute runs a command line, and gives every command the same answers to bad usage.
func execute(root *cobra.Command, line []string) error {
	root.SetArgs(line)
	root.SetFlagErrorFunc(explainFlag)
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	guardUsage(root, line)
	addCompletions(root)
	return root.Execute()
}

func guardUsage(cmd *cobra.Command, line []string) {
	check := cmd.Args
	switch {
	case cmd.Name() == "help":
		check = knownTopic
		cmd.Example = "  cascade help solve"
	case !cmd.Runnable():
		// Cobra would answer an unknown subcommand with the help, and exit 0.
		check = noSubcommand
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		// So that a misspelt command is named before the flags that were meant for it.
		cmd.FParseErrWhitelist.UnknownFlags = len(line) > 0 && !strings.HasPrefix(line[0], "-") && !cmd.HasParent()
	case check == nil:
		check = cobra.ArbitraryArgs
	}
	if cmd.Name() == "completion" {
		cmd.Example = "  source <(cascade completion bash)"
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if err := checkFlagValues(cmd, line); err != nil {
			return err
		}
		if err := check(cmd, args); err != nil {
			return explainArguments(cmd, args, err)
		}
		if err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups()); err != nil {
			return fault.BadInput("%w; %s", err, seeHelp(cmd))
		}
		return nil
	}
	for _, child := range cmd.Commands() {
		guardUsage(child, line)
	}
}

func seeHelp(cmd *cobra.Command) string { return fmt.Sprintf("see %s --help", cmd.CommandPath()) }

func knownTopic(help *cobra.Command, args []string) error {
	cmd, rest, err := help.Root().Find(args)
	if err != nil {
		return err
	}
	return noSubcommand(cmd, rest)
}

func noSubcommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, child := range cmd.Commands() {
		names = append(names, child.Name())
	}
	otherwise := seeHelp(cmd)
	if info, err := os.Stat(args[0]); err == nil && info.Mode().IsRegular() && !cmd.HasParent() {
		otherwise = "to solve that file, run: cascade solve " + args[0]
	}
	return fault.BadInput("%s has no command %s%s", cmd.CommandPath(), typed.Quote(args[0]), typed.Hint(args[0], names, otherwise))
}

func explainArguments(cmd *cobra.Command, args []string, err error) error {
	if errors.Is(err, fault.ErrBadInput) {
		return err
	}
	given := "nothing"
	if len(args) > 0 {
		given = strings.Trim(fmt.Sprintf("%q", args), "[]")
	}
	_, wanted, _ := strings.Cut(cmd.Use, " ")
	if wanted, _, _ = strings.Cut(wanted, " --"); wanted == "" {
		wanted = "no argument"
	}
	return fault.BadInput("%s takes %s, and was given %s; %s", cmd.CommandPath(), wanted, given, seeHelp(cmd))
}

func explainFlag(cmd *cobra.Command, err error) error {
	var (
		unknown *pflag.NotExistError
		invalid *pflag.InvalidValueError
		missing *pflag.ValueRequiredError
	)
	switch {
	case errors.Is(err, fault.ErrBadInput) && errors.As(err, &invalid):
		return invalid.Unwrap() // the flag has named itself
	case errors.As(err, &invalid):
		return fault.BadInput("--%s is %s; %s", invalid.GetFlag().Name, typed.Quote(invalid.GetValue()), valueRule(invalid))
	case errors.As(err, &missing):
		return fault.BadInput("--%s needs a value; %s", missing.GetFlag().Name, seeHelp(cmd))
	case errors.As(err, &unknown):
		word, dashes := unknown.GetSpecifiedName(), "--"
		if letters := unknown.GetSpecifiedShortnames(); letters != "" {
			word, dashes = letters, "-"
		}
		mend := seeHelp(cmd)
		if likely := likelyFlag(cmd, word); likely != "" {
			mend = "did you mean --" + likely + "?"
		}
		return fault.BadInput("%s has no flag %s%s; %s", cmd.CommandPath(), dashes, word, mend)
	}
	return fault.BadInput("%w; %s", err, seeHelp(cmd))
}

func valueRule(err *pflag.InvalidValueError) string {
	switch err.GetFlag().Value.Type() {
	case "duration":
		return "it must be a time with its unit, such as 90s, 10m or 1h30m"
	case "bool":
		return "it takes no value"
	case "int":
		return "it must be a whole number"
	}
	return err.Unwrap().Error()
}

// likelyFlag returns the flag that word is a slip for, or short for.
func likelyFlag(cmd *cobra.Command, word string) string {
	word, _, _ = strings.Cut(word, "=")
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			names = append(names, flag.Name)
		}
	})
	if likely := typed.Suggest(word, names); likely != "" {
		return likely
	}
	for _, name := range names {
		if strings.HasPrefix(name, word) {
			return name
		}
	}
	return ""
}

// checkFlagValues refuses what pflag passes in silence: a flag whose second value
// would replace its first, and one whose value a script has left out.
func checkFlagValues(cmd *cobra.Command, line []string) error {
	flags := pflag.NewFlagSet(cmd.Name(), pflag.ContinueOnError)
	flags.AddFlagSet(cmd.Flags())
	flags.ParseErrorsAllowlist.UnknownFlags = true
	seen := map[string]string{}
	var first error
	// The line has been parsed once already, so only the callback can find a fault.
	_ = flags.ParseAll(line, func(flag *pflag.Flag, value string) error {
		_, list := flag.Value.(pflag.SliceValue)
		list = list || flag.Value.Type() == "stringArray" // a list of the command's own checks its repeats itself
		earlier, repeated := seen[flag.Name]
		seen[flag.Name] = value
		switch {
		case value == "":
			first = fault.BadInput("--%s is empty; give it a value, or leave it out", flag.Name)
		case strings.HasPrefix(value, "--") && flags.Lookup(value[2:]) != nil:
			first = fault.BadInput("--%s needs a value, but is followed by %s", flag.Name, value)
		case repeated && !list && earlier != value:
			first = fault.BadInput("--%s is given as both %s and %s; keep one", flag.Name, typed.Quote(earlier), typed.Quote(value))
		}
		return first
	})
	return first
}
