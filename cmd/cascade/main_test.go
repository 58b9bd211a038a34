package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts cascade, and a small simulation named parabola, on the PATH.
func TestMain(m *testing.M) {
	// Under the race detector, each process would otherwise sleep a second as it exits.
	if err := os.Setenv("GORACE", "atexit_sleep_ms=0"); err != nil {
		panic(err)
	}
	testscript.Main(m, map[string]func(){"cascade": main, "parabola": parabola})
}

// TestScripts runs the scenarios in testdata/script. Beside testscript's own commands they have:
//
//	exits CODE PROGRAM ARG...    the program must end with that code
//	field FILE PATH WANT [TOL]   the JSON value at a.b.0.c must be WANT, or within TOL of it
//	same-result FILE FILE        two results must be equal in all but their times
//	free-address NAME            sets $NAME to a loopback address that nothing listens on
func TestScripts(t *testing.T) {
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXAMPLES", examples)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":        scriptCommand(2, exits),
			"field":        scriptCommand(3, field),
			"same-result":  scriptCommand(2, sameResult),
			"free-address": scriptCommand(1, setFreeAddress),
		},
	})
}

func scriptCommand(arguments int, run func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated || len(args) < arguments {
			ts.Fatalf("needs %d arguments, and no !", arguments)
		}
		run(ts, args)
	}
}

func exits(ts *testscript.TestScript, args []string) {
	if got := processCode(ts.Exec(args[1], args[2:]...)); strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit code %d, want %s", got, args[0])
	}
}

// processCode is the exit code behind a command's error, or -1 if there is none.
func processCode(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

func field(ts *testscript.TestScript, args []string) {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &value))
	for key := range strings.SplitSeq(args[1], ".") {
		switch node := value.(type) {
		case map[string]any:
			value = node[key]
		case []any:
			index, err := strconv.Atoi(key)
			ts.Check(err)
			value = node[index]
		default:
			ts.Fatalf("%v has no %s", value, key)
		}
	}
	if len(args) == 3 {
		if fmt.Sprint(value) != args[2] {
			ts.Fatalf("%s is %v, want %s", args[1], value, args[2])
		}
		return
	}
	var want, tolerance float64
	_, err := fmt.Sscan(args[2]+" "+args[3], &want, &tolerance)
	ts.Check(err)
	if got, ok := value.(float64); !ok || math.Abs(got-want) > tolerance {
		ts.Fatalf("%s is %v, want %v ± %v", args[1], value, want, tolerance)
	}
}

func sameResult(ts *testscript.TestScript, args []string) {
	ts.Check(compareResults([]byte(ts.ReadFile(args[0])), []byte(ts.ReadFile(args[1])), "objective_name")) // which is as it was typed
}

// compareResults demands the same bits in all but the times and the fields named.
func compareResults(first, second []byte, except ...string) error {
	var a, b map[string]any
	if err := errors.Join(json.Unmarshal(first, &a), json.Unmarshal(second, &b)); err != nil {
		return err
	}
	for _, key := range append(except, "seconds") {
		dropKey(a, key)
		dropKey(b, key)
	}
	if !reflect.DeepEqual(a, b) {
		return fmt.Errorf("the results differ:\n%v\n%v", a, b)
	}
	return nil
}

func dropKey(object map[string]any, key string) {
	delete(object, key)
	for _, value := range object {
		if inner, ok := value.(map[string]any); ok {
			dropKey(inner, key)
		}
	}
}

func setFreeAddress(ts *testscript.TestScript, args []string) {
	address, err := freeAddress()
	ts.Check(err)
	ts.Setenv(args[0], address)
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range rootCommand().Commands() {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("the help of %s has no example", cmd.CommandPath())
		}
	}
}
