// Wheel writes the Python package and one build of the program as a wheel. deploy/release runs
// it in the top folder of the repository. It is in Go so that a release needs no Python.
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
)

const distribution = "cascade_mdo"

// platforms are the tags of each target. The program is static, so any C library will do. Go 1.26 needs macOS 12.
var platforms = map[string][]string{
	"linux/amd64":   {"manylinux_2_17_x86_64", "musllinux_1_2_x86_64"},
	"linux/arm64":   {"manylinux_2_17_aarch64", "musllinux_1_2_aarch64"},
	"darwin/amd64":  {"macosx_12_0_x86_64"},
	"darwin/arm64":  {"macosx_12_0_arm64"},
	"windows/amd64": {"win_amd64"},
	"windows/arm64": {"win_arm64"},
}

const metadata = `Metadata-Version: 2.1
Name: cascade-mdo
Version: %s
Summary: Finds the best design of a system whose parts are analysed separately
License: Apache-2.0
Requires-Python: >=3.9
Description-Content-Type: text/markdown

%s`

func main() {
	log.SetFlags(0)
	if len(os.Args) != 5 {
		log.Fatal("usage: go run ./deploy/wheel VERSION OS/ARCH PROGRAM DIR")
	}
	version, target, program, dir := pythonVersion(os.Args[1]), os.Args[2], os.Args[3], os.Args[4]
	if platforms[target] == nil {
		log.Printf("%s gets no wheel", target)
	} else if err := write(".", version, platforms[target], program, dir); err != nil {
		log.Fatal(err)
	}
}

// write takes the package from the repository in root.
func write(root, version string, tags []string, program, dir string) error {
	sources, err := filepath.Glob(filepath.Join(root, "python", distribution, "*.py"))
	if err != nil {
		return err
	}
	manual, err := os.ReadFile(filepath.Join(root, "docs", "python.md"))
	if err != nil {
		return err
	}
	name := distribution + "-" + version
	info := name + ".dist-info/"
	w := newArchive()
	for _, source := range sources {
		w.copy(distribution+"/"+filepath.Base(source), source, readable)
	}
	w.add(distribution+"/py.typed", nil, readable)
	w.copy(name+".data/scripts/"+filepath.Base(program), program, runnable)
	w.copy(info+"LICENSE", filepath.Join(root, "LICENSE"), readable)
	w.add(info+"METADATA", fmt.Appendf(nil, metadata, version, manual), readable)
	description := "Wheel-Version: 1.0\nGenerator: cascade\nRoot-Is-Purelib: false\n"
	for _, tag := range tags {
		description += "Tag: py3-none-" + tag + "\n"
	}
	w.add(info+"WHEEL", []byte(description), readable)
	content, err := w.finish(info + "RECORD")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, name+"-py3-none-"+strings.Join(tags, ".")+".whl"), content, readable)
}
