package runlog

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"unicode"
)

// fileNames gives each element a name that every file system takes, and tells from the others.
type fileNames map[string]bool

var reservedOnWindows = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)

func (taken fileNames) take(element string) string {
	var name strings.Builder
	for i, r := range element {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || i > 0 && strings.ContainsRune(".-[]", r) {
			name.WriteRune(r)
		} else {
			fmt.Fprintf(&name, "%%%X", r)
		}
	}
	free := name.String()
	if reservedOnWindows.MatchString(free) {
		free = "~" + free
	}
	for taken[strings.ToLower(free)] {
		free += "~"
	}
	taken[strings.ToLower(free)] = true
	return free
}

// freePath returns path or, if a file of the user's lies there, one beside it.
func freePath(path string) string {
	for {
		if _, err := os.Lstat(path); err != nil {
			return path
		}
		path = strings.TrimSuffix(path, ".csv") + ".cascade.csv"
	}
}
