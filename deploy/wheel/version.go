package main

import (
	"cmp"
	"regexp"
	"strings"
)

var (
	numbered   = regexp.MustCompile(`^v?(\d+(?:\.\d+)*)(.*)$`)
	prerelease = regexp.MustCompile(`^[-.]?(a|alpha|b|beta|rc)[-.]?(\d*)$`)
	word       = regexp.MustCompile(`[a-z0-9]+`)
)

// pythonVersion spells a release's version as PEP 440 demands. What that has no words for
// becomes the label of a development version, which sorts before the release.
func pythonVersion(version string) string {
	numbers, rest := "0", strings.ToLower(version)
	if parts := numbered.FindStringSubmatch(rest); parts != nil {
		numbers, rest = parts[1], parts[2]
	}
	if parts := prerelease.FindStringSubmatch(rest); parts != nil {
		return numbers + strings.NewReplacer("alpha", "a", "beta", "b").Replace(parts[1]) + cmp.Or(parts[2], "0")
	}
	label := strings.Join(word.FindAllString(rest, -1), ".")
	switch {
	case label == "":
		return numbers
	case strings.HasPrefix(rest, "+"):
		return numbers + "+" + label
	}
	return numbers + ".dev0+" + label
}
