// Package deploymenttest reads manifests as a cluster would. Only tests import
// it, which keeps the Kubernetes libraries out of the program.
package deploymenttest

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer/json"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/apimachinery/pkg/util/yaml"
)

// Cluster holds objects by name.
type Cluster struct {
	Jobs       map[string]*batch.Job
	Services   map[string]*core.Service
	ConfigMaps map[string]*core.ConfigMap
	Claims     map[string]*core.PersistentVolumeClaim
	Policies   map[string]*networking.NetworkPolicy
}

// Apply decodes manifests strictly, and fails the test on a bad or repeated name.
func Apply(t testing.TB, manifests []byte) *Cluster {
	t.Helper()
	scheme := runtime.NewScheme()
	if err := errors.Join(core.AddToScheme(scheme), batch.AddToScheme(scheme), networking.AddToScheme(scheme)); err != nil {
		t.Fatal(err)
	}
	decoder := json.NewSerializerWithOptions(json.DefaultMetaFactory, scheme, scheme, json.SerializerOptions{Yaml: true, Strict: true})
	documents := yaml.NewYAMLReader(bufio.NewReader(bytes.NewReader(manifests)))
	if _, err := documents.Read(); err != nil { // the opening comment
		t.Fatal(err)
	}

	c := &Cluster{}
	for {
		document, err := documents.Read()
		if errors.Is(err, io.EOF) {
			return c
		} else if err != nil {
			t.Fatal(err)
		}
		object, _, err := decoder.Decode(document, nil, nil)
		if err != nil {
			t.Fatalf("%v in\n%s", err, document)
		}
		switch object := object.(type) {
		case *batch.Job:
			store(t, &c.Jobs, object)
		case *core.Service:
			store(t, &c.Services, object)
		case *core.ConfigMap:
			store(t, &c.ConfigMaps, object)
		case *core.PersistentVolumeClaim:
			store(t, &c.Claims, object)
		case *networking.NetworkPolicy:
			store(t, &c.Policies, object)
		default:
			t.Fatalf("an unexpected %T", object)
		}
	}
}

func store[T meta.Object](t testing.TB, objects *map[string]T, object T) {
	t.Helper()
	name := object.GetName()
	// A Service's rule is the strictest, and a worker's objects share one name.
	faults := validation.IsDNS1035Label(name)
	if _, isConfigMap := any(object).(*core.ConfigMap); isConfigMap {
		faults = validation.IsDNS1123Subdomain(name)
	}
	for key, value := range object.GetLabels() {
		faults = append(faults, validation.IsQualifiedName(key)...)
		faults = append(faults, validation.IsValidLabelValue(value)...)
	}
	if _, repeated := (*objects)[name]; repeated {
		faults = append(faults, "the name is taken")
	}
	if len(faults) > 0 {
		t.Fatalf("%T %q: %q", object, name, faults)
	}
	if *objects == nil {
		*objects = map[string]T{}
	}
	(*objects)[name] = object
}

// Hosts returns the names of the Services that select the Job's pod.
func (c *Cluster) Hosts(job *batch.Job) []string {
	var hosts []string
	for name, service := range c.Services {
		selected := true
		for key, value := range service.Spec.Selector {
			selected = selected && job.Spec.Template.Labels[key] == value
		}
		if selected {
			hosts = append(hosts, name)
		}
	}
	return hosts
}

var reference = regexp.MustCompile(`\$\$|\$\([^)]*\)`)

// Command returns the Job's command as its process gets it, in a pod where
// every $(VARIABLE) has a value.
func Command(job *batch.Job) []string {
	container := job.Spec.Template.Spec.Containers[0]
	var words []string
	for _, list := range [][]string{container.Command, container.Args} {
		for _, word := range list {
			words = append(words, reference.ReplaceAllStringFunc(word, func(match string) string {
				if match == "$$" {
					return "$"
				}
				return "expanded"
			}))
		}
	}
	return words
}

// File is a file in a ConfigMap's or a Secret's volume.
type File struct {
	Content []byte
	Mode    fs.FileMode
}

// Files returns the content of a projected volume, by path.
func (c *Cluster) Files(t testing.TB, volume *core.ProjectedVolumeSource) map[string]File {
	t.Helper()
	files := map[string]File{}
	for _, source := range volume.Sources {
		configMap := c.ConfigMaps[source.ConfigMap.Name]
		if configMap == nil {
			t.Fatalf("there is no ConfigMap %q", source.ConfigMap.Name)
		}
		for _, item := range source.ConfigMap.Items {
			content, found := configMap.BinaryData[item.Key]
			if text, isText := configMap.Data[item.Key]; isText {
				content, found = []byte(text), true
			}
			if _, repeated := files[item.Path]; !found || repeated || !filepath.IsLocal(item.Path) {
				t.Fatalf("ConfigMap %q cannot give %q the path %q", configMap.Name, item.Key, item.Path)
			}
			mode := core.ProjectedVolumeSourceDefaultMode
			if item.Mode != nil {
				mode = *item.Mode
			}
			files[item.Path] = File{content, fs.FileMode(mode)}
		}
	}
	return files
}

// WriteVolume fills dir as the kubelet does: the files are in ..data, behind a
// link for each name at the top.
func WriteVolume(t testing.TB, dir string, files map[string]File) {
	t.Helper()
	var errs []error
	for name, file := range files {
		top, _, _ := strings.Cut(name, "/")
		if err := os.Symlink(filepath.Join("..data", top), filepath.Join(dir, top)); !errors.Is(err, fs.ErrExist) {
			errs = append(errs, err)
		}
		name = filepath.Join(dir, "..data", name)
		errs = append(errs, os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, file.Content, file.Mode))
		// The modes must not depend on the umask.
		for mode := file.Mode; name != filepath.Dir(dir); name, mode = filepath.Dir(name), 0o755 {
			errs = append(errs, os.Chmod(name, mode))
		}
	}
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}
