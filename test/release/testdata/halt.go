// Halt solves formulas with the library of a release, and stops between two rounds, where no flag can.
//
// Usage: halt PROBLEM DIR before|after WORDS
//
// The solve logs a decision just before it stores the outcome. So the checkpoint that is left in DIR is
// the one from before, or from after, the first decision whose log entry has those words.
package main

import (
	"context"
	"log"
	"os"
	"strings"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/problem"
)

func main() {
	file, dir, when, words := os.Args[1], os.Args[2], os.Args[3], os.Args[4]
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	logger := zap.NewExample(zap.Hooks(func(entry zapcore.Entry) error {
		if strings.Contains(entry.Message, words) {
			if cancel(); when == "before" {
				os.Exit(0)
			}
		}
		return nil
	}))
	p, err := problem.Load(file, problem.Options{})
	if err == nil {
		_, err = coordinator.Solve(ctx, p, coordinator.Options{RunDir: dir, Logger: logger})
	}
	if err != nil {
		log.Fatal(err)
	}
}
