package jsontext_test

import (
	"math"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/jsontext"
)

func TestTheTextIsThatOfEarlierReleases(t *testing.T) {
	const want = `{
  "a <= b & c": [
    1e-7,
    null
  ]
}
`
	var got strings.Builder
	err := jsontext.Write(&got, map[string][]coordinator.Number{"a <= b & c": {1e-7, coordinator.Number(math.NaN())}})
	if err != nil || got.String() != want {
		t.Errorf("it wrote\n%s(%v)", &got, err)
	}
}
