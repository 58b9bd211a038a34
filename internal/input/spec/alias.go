package spec

import (
	"strconv"
	"strings"
)

// Alias stands for the ith of some names that a worker keeps to itself. No variable can be called so.
func Alias(i int) string { return "#" + strconv.Itoa(i+1) }

// IsAlias tells whether a name is an Alias, perhaps after the names of elements and a dot.
func IsAlias(name string) bool {
	return strings.HasPrefix(name[strings.LastIndexByte(name, '.')+1:], "#")
}
