package main

import (
	"fmt"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"
)

type claim struct {
	Metadata struct{ Name, Namespace, UID string }
	Spec     struct {
		AccessModes []string
		Resources   struct{ Requests struct{ Storage string } }
	}
}

// provision gives each new claim an empty folder that belongs to root, as a new disk does.
func provision(server api, dir string) {
	served := map[string]bool{}
	for range time.Tick(time.Second) {
		var claims struct{ Items []claim }
		if err := server.get("/api/v1/persistentvolumeclaims", &claims); err != nil {
			log.Print(err)
		}
		for _, c := range claims.Items {
			if served[c.Metadata.UID] {
				continue
			}
			err := makeVolume(server, c, filepath.Join(dir, c.Metadata.UID))
			if served[c.Metadata.UID] = err == nil; err != nil {
				log.Print(err)
			}
		}
	}
}

const volume = `
apiVersion: v1
kind: PersistentVolume
metadata: {name: %[1]q}
spec:
  claimRef: {uid: %[1]q, namespace: %[2]q, name: %[3]q}
  accessModes: [%[4]q]
  capacity: {storage: %[5]q}
  storageClassName: local
  local: {path: %[6]q}
  nodeAffinity: {required: {nodeSelectorTerms: [{matchExpressions: [{key: kubernetes.io/hostname, operator: Exists}]}]}}
`

func makeVolume(server api, c claim, dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	text := fmt.Sprintf(volume, c.Metadata.UID, c.Metadata.Namespace, c.Metadata.Name, c.Spec.AccessModes[0], c.Spec.Resources.Requests.Storage, dir)
	response, err := http.Post(string(server)+"/api/v1/persistentvolumes", "application/yaml", strings.NewReader(text))
	if err != nil {
		return err
	}
	if err := response.Body.Close(); err != nil || response.StatusCode == http.StatusCreated {
		return err
	}
	return fmt.Errorf("the volume of %s: %s", c.Metadata.Name, response.Status)
}
