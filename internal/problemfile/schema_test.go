package problemfile

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/internal/model/umbridge"
)

func validate(t *testing.T, source string) error {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(Schema))
	must(err)
	compiler := jsonschema.NewCompiler()
	must(compiler.AddResource("cascade.schema.json", document))
	schema, err := compiler.Compile("cascade.schema.json")
	must(err)
	var value any
	must(yaml.Load([]byte(source), &value))
	data, err := json.Marshal(value)
	must(err)
	value, err = jsonschema.UnmarshalJSON(bytes.NewReader(data))
	must(err)
	return schema.Validate(value)
}

func TestSchemaAcceptsGoodFiles(t *testing.T) {
	sources := []string{clean, vectors, models}
	for _, name := range example.Names() {
		source, _ := example.Source(name)
		sources = append(sources, string(source))
	}
	for _, source := range sources {
		if err := validate(t, source); err != nil {
			t.Errorf("%v in\n%s", err, source)
		}
	}
}

func TestSchemaAndReaderRefuseBadFiles(t *testing.T) {
	for from, to := range map[string]string{
		"elements": "elemnets", "start: 9": "begin: 9", "{start: 5}": "5", "size: 2,": "size: 0,", "start: 5": "scale: -1",
		"minimize: mass": "minimize: mass\n    maximize: mass", "stress <= 100": "stress", "dakota": "xml",
		"inputs: [t, rho]": "inputs: []", "      outputs: [mass]\n": "", "concurrency: 4": "concurrency: 0.5",
		"gradients: true": "gradients: 2", "http://": "ftp://", ":7070": "", "      umbridge": "      command: a\n      umbridge",
	} {
		source := strings.Replace(models, from, to, 1)
		if _, err := Parse("p.yaml", []byte(source), Options{}); err == nil || validate(t, source) == nil {
			t.Errorf("%q for %q passed; the reader said %v", to, from, err)
		}
	}
}

func TestSchemaHasTheReadersKeys(t *testing.T) {
	type object struct {
		Properties  map[string]any
		Definitions map[string]object
	}
	var schema object
	if err := json.Unmarshal([]byte(Schema), &schema); err != nil {
		t.Fatal(err)
	}
	schema.Definitions["top"] = schema
	for name, keys := range map[string][]string{
		"top": topKeys, "parameter": parameterKeys, "variable": variableKeys, "element": elementKeys,
		"model": modelKeys, "table": tableKeys, "runs": runsKeys, "catalogue": catalogueKeys, "input": inputKeys, "output": outputKeys, "umbridge": umbridge.Keys,
	} {
		equal(t, name, slices.Sorted(maps.Keys(schema.Definitions[name].Properties)), slices.Sorted(slices.Values(keys)))
	}
}
