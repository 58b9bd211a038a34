package spawn

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// maxOther keeps the start of a crash report, which is where Go puts the cause.
const maxOther = 2 << 10

// relay is a child's stderr. It passes the log on in the coordinator's format,
// and keeps the start of whatever else is written.
type relay struct {
	logger  *zap.Logger
	partial []byte
	text    []byte
}

func (r *relay) Write(p []byte) (int, error) {
	for line := range bytes.Lines(p) {
		r.partial = append(r.partial, line...)
		if line[len(line)-1] != '\n' {
			break
		}
		if !r.log(r.partial) && len(r.text) < maxOther {
			r.text = append(r.text, r.partial...)
		}
		r.partial = r.partial[:0]
	}
	return len(p), nil
}

// log reports whether the line was a log entry.
func (r *relay) log(line []byte) bool {
	var entry map[string]any
	if json.Unmarshal(line, &entry) != nil {
		return false
	}
	name, _ := entry["level"].(string)
	message, _ := entry["message"].(string)
	level, err := zapcore.ParseLevel(name)
	if err != nil || message == "" {
		return false
	}
	var fields []zap.Field
	for _, key := range slices.Sorted(maps.Keys(entry)) {
		// The coordinator's logger writes these itself.
		if key != "time" && key != "level" && key != "message" && key != "run" {
			fields = append(fields, zap.Any(key, entry[key]))
		}
	}
	r.logger.Log(min(level, zap.ErrorLevel), message, fields...)
	return true
}

// other returns what was not log. The child must have ended.
func (r *relay) other() string {
	text := string(r.text) + string(r.partial)
	return strings.TrimSpace(text[:min(len(text), maxOther)])
}
