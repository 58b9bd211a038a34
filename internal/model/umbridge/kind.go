package umbridge

import (
	"encoding/json"
	"net/url"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

// Kind is a model with the key `umbridge`.
var Kind = model.Kind{Key: "umbridge", Read: read}

// Keys are those inside `umbridge`.
var Keys = []string{"url", "name", "config"}

// Source names a model on a server.
type Source struct {
	URL, Name string
	Config    []byte // a JSON object
}

func read(d model.Declaration) model.Source {
	s, outer := Source{Config: []byte("{}")}, d.Fields
	f, sound := outer["umbridge"].Fields(Keys...)
	if e, ok := f.Given("url"); ok {
		s.URL = readURL(e)
	} else if sound {
		outer["umbridge"].FailAtKey(`umbridge has no url; write it like umbridge: {url: "http://localhost:4242", name: forward}`)
	}
	if e, ok := f.Given("name"); ok {
		s.Name, _ = e.Name("the model's name")
	}
	if e, ok := f.Given("config"); ok {
		s.Config = e.Object("level: 2")
	}
	return s
}

func readURL(e model.Entry) string {
	text, ok := e.Text("the url")
	if u, err := url.Parse(text); ok && (err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "") {
		e.Fail("the url %s is not an HTTP address; write it like http://localhost:4242", typed.Quote(text))
	}
	return text
}

// Summary implements model.Source.
func (Source) Summary() string { return "calls a UM-Bridge server" }

// Terms implements model.Source.
func (s Source) Terms(string) map[string]string {
	terms := map[string]string{"kind": "umbridge", "name": s.Name}
	if address, err := url.Parse(strings.TrimRight(s.URL, "/")); err == nil {
		address.User = nil
		terms["url"] = address.String()
	}
	var config any
	_ = json.Unmarshal(s.Config, &config) // the reader wrote it
	sorted, _ := json.Marshal(config)
	terms["config"] = model.DigestText(string(sorted))
	return terms
}

// Needs implements model.Source.
func (s Source) Needs(string) model.Needs {
	needs := model.Needs{Service: "UM-Bridge server"}
	if address, err := url.Parse(s.URL); err == nil {
		needs.Server = address.Host
	}
	return needs
}
