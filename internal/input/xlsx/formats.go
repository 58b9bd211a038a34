package xlsx

import (
	"regexp"
	"strings"
)

// Kind is what a cell holds.
type Kind uint8

// The kinds of cell. The text of a Number, a Percentage or a Date is the stored number, with all its digits.
const (
	Text Kind = iota // also TRUE, FALSE and errors such as #N/A
	Number
	Percentage // 5% is stored as 0.05
	Date       // or a time; a spreadsheet takes a typed 1.5 or 1-5 for one, and stores a count of days
	Formula    // that was saved without its value; its text starts with =
)

func (b *Book) readStyles(part string) error {
	if b.files[strings.ToLower(part)] == nil {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	err := b.decode(part, &styles)
	custom := map[int]Kind{}
	for _, f := range styles.Formats {
		custom[f.ID] = kindOfCode(f.Code)
	}
	for _, style := range styles.Cells {
		kind, isCustom := custom[style.ID]
		if !isCustom {
			kind = kindOfBuiltIn(style.ID)
		}
		b.styles = append(b.styles, kind)
	}
	return err
}

// kindOfBuiltIn knows the formats that a workbook gives only by number. Those from 27 on are East Asian and Thai.
func kindOfBuiltIn(id int) Kind {
	switch {
	case id == 9, id == 10, id == 67, id == 68:
		return Percentage
	case 14 <= id && id <= 22, 27 <= id && id <= 36, 45 <= id && id <= 47, 50 <= id && id <= 58, 71 <= id && id <= 81:
		return Date
	}
	return Number
}

var (
	// decoration is what a format shows or does whatever the number is: text, padding, a colour, a currency.
	decoration = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[(?:([hms])[hms]?|[^\]]*)\]|general|standard`)
	// A number's digits have a place in a format, where a date has only the fractions of a second.
	fractionOfSecond = regexp.MustCompile(`(?i)s[.,]0+`)
)

func kindOfCode(code string) Kind {
	code = fractionOfSecond.ReplaceAllString(decoration.ReplaceAllString(code, "$1"), "s")
	switch {
	case strings.Contains(code, "%"):
		return Percentage
	case strings.ContainsAny(code, "ymdhsYMDHS") && !strings.ContainsAny(code, "0#?"):
		return Date
	}
	return Number
}
