package csvtext

import (
	"bytes"
	"encoding/csv"
	"math"
	"strconv"
)

// Column is a name in a table's header, and its cell in each row.
type Column[T any] struct {
	Name string
	Cell func(T) string
}

// Text is a column of words, which may be the user's.
func Text[T any](name string, field func(T) string) Column[T] {
	return Column[T]{name, func(row T) string { return Escape(field(row)) }}
}

// Number is a column of figures.
func Number[T any](name string, field func(T) float64) Column[T] {
	return Column[T]{name, func(row T) string { return Figure(field(row)) }}
}

// Figure is the cell for x, with all its digits. It is empty if x is not finite.
func Figure[T ~float64](x T) string {
	switch x := float64(x); {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return ""
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	default:
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
}

// Table returns a whole CSV file.
func Table[T any](columns []Column[T], rows []T) []byte {
	var data bytes.Buffer
	writer, record := csv.NewWriter(&data), make([]string, len(columns))
	for i, c := range columns {
		record[i] = Escape(c.Name)
	}
	_ = writer.Write(record) // a buffer cannot fail
	for _, row := range rows {
		for i, c := range columns {
			record[i] = c.Cell(row)
		}
		_ = writer.Write(record)
	}
	writer.Flush()
	return data.Bytes()
}
