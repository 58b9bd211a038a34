// Standins does for the test cluster what add-ons do for a real one: it serves the names of
// headless Services, and makes volumes. Its arguments are the API's URL, the address for DNS, and the volumes' folder.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
)

func main() {
	server := api(os.Args[1])
	go provision(server, os.Args[3])
	log.Fatal(serveNames(server, os.Args[2]))
}

// api is the URL of `kubectl proxy`.
type api string

func (a api) get(path string, into any) error {
	response, err := http.Get(string(a) + path)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", path, response.Status)
	}
	return json.NewDecoder(response.Body).Decode(into)
}
