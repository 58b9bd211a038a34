// Package logs builds the logger that every command writes to stderr.
package logs

import (
	"io"
	"os"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/cascade/cascade/internal/fault"
)

// New returns a logger that writes to stderr. The format is text (the default)
// or json, and the level is debug, info (the default), warn or error.
func New(format, level string) (*zap.Logger, error) {
	return To(os.Stderr, format, level)
}

// To is New with another destination.
func To(w io.Writer, format, level string) (*zap.Logger, error) {
	threshold, ok := levels[level]
	if !ok {
		return nil, fault.BadInput("--log-level is %q; it must be debug, info, warn or error", level)
	}
	config := zapcore.EncoderConfig{
		TimeKey:     "time",
		LevelKey:    "level",
		MessageKey:  "message",
		EncodeLevel: zapcore.LowercaseLevelEncoder,
	}
	var encoder zapcore.Encoder
	switch format {
	case "", "text":
		config.EncodeTime = zapcore.TimeEncoderOfLayout("15:04:05")
		config.EncodeDuration = zapcore.StringDurationEncoder
		config.ConsoleSeparator = " "
		encoder = paragraphs{zapcore.NewConsoleEncoder(config)}
	case "json":
		config.EncodeTime = zapcore.RFC3339NanoTimeEncoder
		config.EncodeDuration = zapcore.SecondsDurationEncoder
		encoder = zapcore.NewJSONEncoder(config)
	default:
		return nil, fault.BadInput("--log-format is %q; it must be text or json", format)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(w)), threshold)), nil
}

var levels = map[string]zapcore.Level{
	"":      zapcore.InfoLevel,
	"debug": zapcore.DebugLevel,
	"info":  zapcore.InfoLevel,
	"warn":  zapcore.WarnLevel,
	"error": zapcore.ErrorLevel,
}

// OrNop returns logger, or one that discards everything if it is nil.
func OrNop(logger *zap.Logger) *zap.Logger {
	if logger == nil {
		return zap.NewNop()
	}
	return logger
}
