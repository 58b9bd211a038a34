package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
)

// byElement reads a flag's ELEMENT=VALUE words. An element's name may hold an =, and of the values only an @FILE can.
func byElement(flag, form string, words []string) (map[string]string, error) {
	values := make(map[string]string, len(words))
	for _, word := range words {
		at := strings.LastIndexByte(word, '=')
		if file := strings.Index(word, "=@"); file >= 0 {
			at = file
		}
		if at <= 0 || at == len(word)-1 {
			return nil, fault.BadInput("%s %s is not of the form %s", flag, typed.Quote(word), form)
		}
		name, value := strings.TrimSpace(word[:at]), strings.TrimSpace(word[at+1:])
		if earlier, repeated := values[name]; repeated && earlier != value {
			return nil, fault.BadInput("%s gives element %s both %s and %s; keep one", flag, typed.Quote(name), earlier, value)
		}
		values[name] = value
	}
	return values, nil
}

// elementValues is a repeatable flag that byElement reads.
type elementValues struct {
	values     *map[string]string
	flag, form string
	words      []string
}

func (e *elementValues) Set(word string) (err error) {
	e.words = append(e.words, word)
	*e.values, err = byElement(e.flag, e.form, e.words)
	return err
}

func (e *elementValues) String() string { return strings.Join(e.words, " ") }
func (e *elementValues) Type() string   { return "stringArray" }

// setting is a numeric flag for an option where 0 stands for the default. Typed by
// a user, a 0 must be refused instead; the coordinator checks the rest of the range.
type setting[T int | float64] struct {
	value      *T
	name, rule string
}

func settingVar[T int | float64](flags *pflag.FlagSet, value *T, name, rule, usage string) {
	flags.Var(setting[T]{value, name, rule}, name, usage)
}

func (s setting[T]) Set(text string) error {
	x, err := typed.Number(text)
	_, whole := any(*s.value).(int)
	switch {
	case err != nil:
		return fault.BadInput("--%s: %w", s.name, err)
	case x == 0:
		return fault.BadInput("--%s is 0; it must be %s", s.name, s.rule)
	case math.IsInf(x, 0):
		return fault.BadInput("--%s is %g; it must be finite, and %s", s.name, x, s.rule)
	case whole && (x != math.Trunc(x) || math.Abs(x) > math.MaxInt32):
		return fault.BadInput("--%s is %g; it must be a whole number from 1 to %d", s.name, x, math.MaxInt32)
	}
	*s.value = T(x)
	return nil
}

func (s setting[T]) String() string { return fmt.Sprint(*s.value) }
func (setting[T]) Type() string     { return "NUMBER" }

// runLimits is --max-runs, which takes N and ELEMENT=N.
type runLimits struct {
	options *coordinator.Options
	words   []string
}

func (l *runLimits) Set(word string) error {
	o, at := l.options, strings.LastIndexByte(word, '=')
	name, count := strings.TrimSpace(word[:max(at, 0)]), 0
	if err := (setting[int]{&count, "max-runs", "at least 1"}).Set(word[at+1:]); err != nil {
		return err
	}
	earlier := o.MaxRunsOf[name]
	if at < 0 {
		earlier, o.MaxRuns = o.MaxRuns, count
	} else if o.MaxRunsOf == nil {
		o.MaxRunsOf = map[string]int{name: count}
	} else {
		o.MaxRunsOf[name] = count
	}
	if l.words = append(l.words, word); earlier != 0 && earlier != count {
		return fault.BadInput("--max-runs is both %d and %d; keep one", earlier, count)
	}
	return nil
}

func (l *runLimits) String() string { return strings.Join(l.words, " ") }
func (l *runLimits) Type() string   { return "stringArray" }

// GetSlice returns the words, for a command that passes them on.
func (l *runLimits) GetSlice() []string { return l.words }
