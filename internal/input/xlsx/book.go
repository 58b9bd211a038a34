// Package xlsx reads the cells of a workbook, each with what its type and its format say it is.
package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

const maxUnpacked = 256 << 20 // bytes

// Book is an open workbook.
type Book struct {
	files   map[string]*zip.File // by their paths in lower case
	names   []string
	paths   map[string]string // of the sheets, by name
	strings []string
	styles  []Kind // of a number in each style

	uncalculated bool // its writer left the formulas to the next spreadsheet that opens it
}

// Open reads all but the sheets.
func Open(data []byte) (*Book, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	b, unpacked := &Book{files: map[string]*zip.File{}, paths: map[string]string{}}, uint64(0)
	for _, f := range archive.File {
		if unpacked += min(f.UncompressedSize64, maxUnpacked+1); unpacked > maxUnpacked {
			return nil, fmt.Errorf("it has more than %d MiB unpacked", maxUnpacked>>20)
		}
		b.files[strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(f.Name, `\`, "/"), "/"))] = f
	}
	root, err := b.relations("")
	if err != nil {
		return nil, err
	}
	parts, err := b.readSheetList(root["officeDocument"])
	if err != nil {
		return nil, err
	}
	return b, errors.Join(b.readStrings(parts["sharedStrings"]), b.readStyles(parts["styles"]))
}

// Sheets lists the sheets' names.
func (b *Book) Sheets() []string { return b.names }

func (b *Book) open(part string) (*xml.Decoder, error) {
	f := b.files[strings.ToLower(part)]
	if f == nil {
		return nil, fmt.Errorf("it lacks the part %s", typed.Quote(part))
	}
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return xml.NewDecoder(bytes.NewReader(data)), nil
}

func (b *Book) decode(part string, into any) error {
	d, err := b.open(part)
	if err != nil {
		return err
	}
	return d.Decode(into)
}

// relations returns the paths of the parts that one refers to, by their ids and by their types.
func (b *Book) relations(part string) (map[string]string, error) {
	var list struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:",attr"`
			Target string `xml:",attr"`
		}
	}
	folder, name := path.Split(part)
	err := b.decode(folder+"_rels/"+name+".rels", &list)
	paths := map[string]string{}
	for _, r := range list.Relationship {
		target, absolute := strings.CutPrefix(r.Target, "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		paths[r.ID], paths[path.Base(r.Type)] = target, target
	}
	return paths, err
}

// readSheetList also returns the workbook's relations.
func (b *Book) readSheetList(part string) (map[string]string, error) {
	var workbook struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
		Calculation struct {
			OnLoad string `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
	}
	if err := b.decode(part, &workbook); err != nil {
		return nil, err
	} else if workbook.Sheets == nil {
		return nil, errors.New("it has no sheet")
	}
	parts, err := b.relations(part)
	for _, s := range workbook.Sheets {
		b.names, b.paths[s.Name] = append(b.names, s.Name), parts[s.ID]
	}
	b.uncalculated = isTrue(workbook.Calculation.OnLoad)
	return parts, err
}

func isTrue(attribute string) bool { return attribute == "1" || attribute == "true" }

func (b *Book) readStrings(part string) error {
	if b.files[strings.ToLower(part)] == nil {
		return nil
	}
	var table struct {
		Items []struct {
			Text string   `xml:"t"`
			Runs []string `xml:"r>t"`
		} `xml:"si"`
	}
	err := b.decode(part, &table)
	for _, item := range table.Items {
		b.strings = append(b.strings, unescape(item.Text+strings.Join(item.Runs, "")))
	}
	return err
}

var escape = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescape restores the characters that XML cannot hold, such as the _x000D_ of a line break.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escape.ReplaceAllStringFunc(text, func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern admits only these digits
		return string(rune(r))
	})
}
