package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

const (
	maxDepth  = 32
	maxValues = 5_000_000
)

// ParseJSON reads JSON as simulations write it: in any common encoding, and with
// numbers such as NaN, .5 and 1.0D+03. An object becomes a map[string]any, an
// array a []any, and all else a string, which Number can read.
func ParseJSON(data []byte) (any, error) {
	text, err := typed.Decode(data)
	if err != nil {
		return nil, err
	}
	p := parser{Decoder: json.NewDecoder(strings.NewReader(quoteWords(text)))}
	value, err := p.value(0)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the JSON ends too early")
	}
	if err != nil {
		return nil, err
	}
	if _, err := p.Token(); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("it is not one JSON value: %s", Quote(text))
	}
	return value, nil
}

// quoteWords turns every bare word into a string, so that the JSON decoder
// judges the structure and Number judges the numbers.
func quoteWords(text string) string {
	const delimiters = " \t\r\n{}[],:\""
	var out strings.Builder
	for i := 0; i < len(text); {
		end := i + 1
		switch {
		case text[i] == '"':
			for ; end < len(text) && text[end] != '"'; end++ {
				if text[end] == '\\' {
					end++
				}
			}
			end = min(end+1, len(text))
			out.WriteString(text[i:end])
		case strings.IndexByte(delimiters, text[i]) >= 0:
			out.WriteByte(text[i])
		default:
			for end < len(text) && strings.IndexByte(delimiters, text[end]) < 0 {
				end++
			}
			out.WriteByte('"')
			out.WriteString(strings.ReplaceAll(text[i:end], `\`, `\\`))
			out.WriteByte('"')
		}
		i = end
	}
	return out.String()
}

type parser struct {
	*json.Decoder
	values int
}

func (p *parser) value(depth int) (any, error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("the JSON is nested more than %d deep", maxDepth)
	}
	if p.values++; p.values > maxValues {
		return nil, fmt.Errorf("the JSON holds more than %d values", maxValues)
	}
	token, err := p.Token()
	switch {
	case err != nil:
		return nil, err
	case token == json.Delim('['):
		return p.array(depth)
	case token == json.Delim('{'):
		return p.object(depth)
	}
	return token, nil
}

func (p *parser) array(depth int) (any, error) {
	array := []any{}
	for p.More() {
		item, err := p.value(depth + 1)
		if err != nil {
			return nil, err
		}
		array = append(array, item)
	}
	_, err := p.Token()
	return array, err
}

func (p *parser) object(depth int) (any, error) {
	object := map[string]any{}
	for p.More() {
		token, err := p.Token()
		if err != nil {
			return nil, err
		}
		key, _ := token.(string)
		if _, taken := object[key]; taken {
			return nil, fmt.Errorf("the key %s occurs twice", Quote(key))
		}
		if object[key], err = p.value(depth + 1); err != nil {
			return nil, err
		}
	}
	_, err := p.Token()
	return object, err
}

var (
	// Fortran drops the letter from an exponent of three digits: 1.5-120.
	longExponent = regexp.MustCompile(`^([+-]?\d*\.\d+)([+-]\d{3})$`)
	// C libraries write -nan, nan(ind), 1.#QNAN and 1.#INF.
	notANumber = regexp.MustCompile(`(?i)^[+-]?(nan[qs]?(\(\w*\))?|1\.#(inf|ind|[qs]nan)\d*(e[+-]\d+)?)$`)
)

// Number reads one number of a model's output. It may be NaN or infinite.
func Number(value any) (float64, error) {
	text, ok := value.(string)
	if !ok {
		return 0, errors.New("a list or an object stands where a number should")
	}
	text = strings.TrimSpace(text)
	if v, err := strconv.ParseFloat(text, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return v, nil
	}
	const longest = 400
	if len(text) <= longest {
		if notANumber.MatchString(text) {
			return math.NaN(), nil
		}
		if v, err := typed.Number(longExponent.ReplaceAllString(text, "${1}e$2")); err == nil {
			return v, nil
		}
	}
	return 0, fmt.Errorf("%s is not a number", Quote(text))
}

// Entries returns the size entries of a JSON array. MATLAB and R do not tell a
// scalar from an array of one, so either stands for the other.
func Entries(value any, size int) ([]any, error) {
	array, ok := value.([]any)
	if !ok {
		array = []any{value}
	}
	if len(array) != size {
		return nil, fmt.Errorf("it has %d entries, not %d", len(array), size)
	}
	return array, nil
}

// Numbers reads a JSON array of size numbers.
func Numbers(value any, size int) ([]float64, error) {
	entries, err := Entries(value, size)
	if err != nil {
		return nil, err
	}
	numbers := make([]float64, size)
	for i, entry := range entries {
		if numbers[i], err = Number(entry); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}
