package problemfile

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/typed"
)

// words reads a list of texts, exactly as they are written.
func (r *reader) words(n *yaml.Node, what string) []string {
	var all []string
	for _, item := range items(n) {
		if !r.scalar(item, what) {
			continue
		}
		if item.Value == "" && item.Style == 0 || strings.ContainsRune(item.Value, 0) {
			r.fail(item, "%s is missing or has a NUL character; write it, or remove the item", what)
		}
		all = append(all, item.Value)
	}
	return all
}

var (
	timePart  = regexp.MustCompile(`^([\d.]+) *(\pL+) *`)
	timeUnits = map[string]float64{
		"ms": 1e-3, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60,
		"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
	}
)

// timeout reads 90s, 1h30m, 10 minutes, or a number of seconds.
func (r *reader) timeout(n *yaml.Node) time.Duration {
	text, ok := r.label(n, "the timeout")
	if !ok {
		return 0
	}
	seconds, err := typed.Number(text)
	for rest := strings.ToLower(text); err != nil && rest != ""; {
		part := timePart.FindStringSubmatch(rest)
		if part == nil {
			seconds = 0
			break
		}
		count, _ := strconv.ParseFloat(part[1], 64)
		unit, known := timeUnits[part[2]]
		if !known {
			unit, known = timeUnits[strings.TrimSuffix(part[2], "s")]
		}
		if !known || count == 0 && strings.Trim(part[1], "0") != "" {
			seconds = 0
			break
		}
		seconds, rest = seconds+count*unit, rest[len(part[0]):]
	}
	const year = 365 * 86400
	if seconds < 1e-3 || seconds > year {
		r.fail(n, "the timeout is %s; write a time from 1ms to 365d, like 30s, 10m or 1h30m, or leave it out", typed.Quote(text))
		return 0
	}
	return time.Duration(math.Round(seconds * float64(time.Second)))
}

// appendJSON writes a node as JSON. A number keeps its kind, since a server
// in Python tells 1 from 1.0.
func (r *reader) appendJSON(to []byte, n *yaml.Node) []byte {
	quote := func(to []byte, s string) []byte {
		quoted, _ := json.Marshal(s) // cannot fail for a string
		return append(to, quoted...)
	}
	switch {
	case n.Kind == yaml.MappingNode:
		to = append(to, '{')
		for i, p := range r.pairs(n, "config", "") {
			if i > 0 {
				to = append(to, ',')
			}
			to = r.appendJSON(append(quote(to, p.name), ':'), p.value)
		}
		return append(to, '}')
	case n.Kind == yaml.SequenceNode:
		to = append(to, '[')
		for i, item := range n.Content {
			if i > 0 {
				to = append(to, ',')
			}
			to = r.appendJSON(to, item)
		}
		return append(to, ']')
	case isNull(n):
		return append(to, "null"...)
	case n.Tag == "!!bool", n.Style == 0 && slices.Contains([]string{"yes", "no", "on", "off"}, strings.ToLower(n.Value)):
		// As text, "no" would be true in Python.
		return strconv.AppendBool(to, slices.Contains([]string{"true", "yes", "on"}, strings.ToLower(n.Value)))
	case n.Tag != "!!int" && n.Tag != "!!float":
		return quote(to, n.Value)
	}
	if whole, err := strconv.ParseInt(strings.ReplaceAll(n.Value, "_", ""), 10, 64); err == nil {
		return strconv.AppendInt(to, whole, 10)
	}
	v, err := typed.Number(n.Value)
	if err != nil || math.IsInf(v, 0) {
		r.fail(n, "config cannot hold %s; write a finite decimal number, or put it in quotes", typed.Quote(n.Value))
	}
	text := strconv.FormatFloat(v, 'g', -1, 64)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return append(to, text...)
}
