// Wing is a simulation that a test can hold in mid-run. If /gate/limit exists,
// it lists finished points in /gate/finished, and once there are that many, it
// notes itself in /gate/arrived and waits for /gate/open.
//
// `wing enter COMMAND...` is an ENTRYPOINT that puts it on the PATH.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"
)

func main() {
	if os.Args[1] == "enter" {
		check(os.Setenv("PATH", os.Getenv("PATH")+":/usr/bin"))
		check(syscall.Exec(must(exec.LookPath(os.Args[2])), os.Args[2:], os.Environ()))
	}
	var request struct{ Inputs struct{ Span, Chord float64 } }
	check(json.Unmarshal(must(os.ReadFile(os.Args[1])), &request))
	span, chord := request.Inputs.Span, request.Inputs.Chord
	density := must(strconv.ParseFloat(string(bytes.TrimSpace(must(os.ReadFile("density.txt")))), 64))

	if limit, err := os.ReadFile("/gate/limit"); err == nil {
		finished := bytes.Count(must(os.ReadFile("/gate/finished")), []byte("\n"))
		if finished == must(strconv.Atoi(string(limit))) {
			note("/gate/arrived", span, chord)
			for _, err := os.Stat("/gate/open"); err != nil; _, err = os.Stat("/gate/open") {
				time.Sleep(20 * time.Millisecond)
			}
		}
		note("/gate/finished", span, chord)
	}

	outputs := map[string]float64{"mass": density * span * chord, "stress": span * span / (chord * chord * chord)}
	check(os.WriteFile(os.Args[2], must(json.Marshal(map[string]any{"outputs": outputs})), 0o644))
}

func note(name string, values ...any) {
	file := must(os.OpenFile(name, os.O_WRONLY|os.O_APPEND, 0))
	must(fmt.Fprintln(file, values...))
	check(file.Close())
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
