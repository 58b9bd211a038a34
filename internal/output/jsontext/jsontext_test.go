package jsontext_test

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/jsontext"
)

// fill gives every field a value, so that a new one of a kind that Write lacks fails here.
func fill(t *testing.T, v reflect.Value, random *rand.Rand) {
	texts := []string{"", "x", "a <= b & c", "x[10]", "x[2]", "\"\\\n\x7f", "größe\u2028", "\xff"}
	numbers := []float64{0, math.Copysign(0, -1), 1, -0.1, 1e-6, 9e-7, -1e-10, 1e-107, 1e21, 9e20, random.NormFloat64(), math.NaN(), math.Inf(-1)}
	switch kind, size := v.Kind(), random.IntN(4)-1; {
	case kind == reflect.String:
		v.SetString(texts[random.IntN(len(texts))])
	case kind == reflect.Int:
		v.SetInt(int64(size))
	case kind == reflect.Bool:
		v.SetBool(size > 0)
	case v.Type() == reflect.TypeFor[float64]():
		v.SetFloat(random.Float64())
	case kind == reflect.Float64:
		v.SetFloat(numbers[random.IntN(len(numbers))])
	case kind == reflect.Struct:
		for _, field := range v.Fields() {
			fill(t, field, random)
		}
	case size < 0:
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem(), random)
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), size, size))
		for i := range size {
			fill(t, v.Index(i), random)
		}
	case kind == reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for range 2 * size {
			key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			fill(t, key, random)
			fill(t, value, random)
			v.SetMapIndex(key, value)
		}
	default:
		t.Fatalf("Write does not know %v", v.Type())
	}
}

func TestResultsAreWrittenAsPackageJSONDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		result := new(coordinator.Result)
		fill(t, reflect.ValueOf(result).Elem(), random)
		var got, want bytes.Buffer
		encoder := json.NewEncoder(&want)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		if err := encoder.Encode(result); err != nil {
			t.Fatal(err)
		}
		if err := jsontext.Write(&got, result); err != nil || got.String() != want.String() {
			t.Fatalf("it wrote\n%s\nand not\n%s\n(%v)", &got, &want, err)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, os.ErrClosed }

func TestAFailedWriteIsReported(t *testing.T) {
	if jsontext.Write(fullDisk{}, coordinator.Result{}) == nil {
		t.Error("there is no error")
	}
}
