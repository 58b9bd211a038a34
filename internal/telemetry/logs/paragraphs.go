package logs

import (
	"strings"
	"unicode"

	"go.uber.org/zap/buffer"
	"go.uber.org/zap/zapcore"
)

// paragraphs is a text encoder that puts a field of several lines, such as a
// model's failure, below its entry. As JSON it would be one unreadable line.
type paragraphs struct{ zapcore.Encoder }

func (p paragraphs) Clone() zapcore.Encoder { return paragraphs{p.Encoder.Clone()} }

func (p paragraphs) EncodeEntry(entry zapcore.Entry, fields []zapcore.Field) (*buffer.Buffer, error) {
	var short []zapcore.Field
	var long []string
	for _, f := range fields {
		text := f.String
		if err, ok := f.Interface.(error); ok && f.Type == zapcore.ErrorType {
			text = err.Error()
		}
		if strings.Contains(text, "\n") {
			long = append(long, text)
		} else {
			short = append(short, f)
		}
	}
	out, err := p.Encoder.EncodeEntry(entry, short)
	if err != nil {
		return nil, err
	}
	for _, text := range long {
		for line := range strings.SplitSeq(text, "\n") {
			out.AppendString("  " + strings.Map(harmless, line) + "\n")
		}
	}
	return out, nil
}

// harmless keeps a model's output from steering the terminal.
func harmless(r rune) rune {
	if r == '\t' || unicode.IsGraphic(r) {
		return r
	}
	return ' '
}
