package logs

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/fault"
)

func TestJSONLinesAboveTheLevel(t *testing.T) {
	var out bytes.Buffer
	logger, err := To(&out, "json", "warn")
	if err != nil {
		t.Fatal(err)
	}
	logger.Info("hidden")
	logger.Warn("shown", zap.String("element", "a\"\nb"), zap.Duration("waited", 1500*time.Millisecond))
	var line map[string]any
	if err := json.Unmarshal(out.Bytes(), &line); err != nil {
		t.Fatalf("%v in %q", err, out.String())
	}
	if line["message"] != "shown" || line["level"] != "warn" || line["element"] != "a\"\nb" || line["waited"] != 1.5 {
		t.Errorf("got %v", line)
	}
}

func TestTextShowsAFailureAsText(t *testing.T) {
	var out bytes.Buffer
	logger, _ := To(&out, "text", "")
	logger.With(zap.String("model", "arm")).Warn("failed", zap.String("cause", "exit status 1\n  \x1b[2J\"mesh\""))
	if _, got, _ := strings.Cut(out.String(), " "); got != "warn failed {\"model\": \"arm\"}\n  exit status 1\n     [2J\"mesh\"\n" {
		t.Errorf("got %q", got)
	}
}

func TestUnknownSettingsAreBadInput(t *testing.T) {
	for _, c := range [][2]string{{"xml", "info"}, {"text", "loud"}} {
		if _, err := New(c[0], c[1]); !errors.Is(err, fault.ErrBadInput) {
			t.Errorf("%v: got %v", c, err)
		}
	}
}
