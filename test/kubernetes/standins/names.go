package main

import (
	"encoding/binary"
	"log"
	"net"
	"net/url"
	"slices"
	"strings"
)

func serveNames(server api, address string) error {
	socket, err := net.ListenPacket("udp", address)
	if err != nil {
		return err
	}
	for {
		query := make([]byte, 512)
		length, from, err := socket.ReadFrom(query)
		if err != nil {
			return err
		}
		go func() { _, _ = socket.WriteTo(answer(server, query[:length]), from) }() // the client asks again
	}
}

// answer replies to a query of RFC 1035 with one question.
func answer(server api, query []byte) []byte {
	const header, typeA, noSuchName = 12, 1, 3
	var labels []string
	at := header
	for at < len(query) && query[at] > 0 {
		next := min(at+1+int(query[at]), len(query))
		labels, at = append(labels, string(query[at+1:next])), next
	}
	if at+5 > len(query) {
		return nil
	}
	reply := slices.Concat(query[:2], []byte{0x84, 0x80, 0, 1, 0, 0, 0, 0, 0, 0}, query[header:at+5])
	addresses := addressesOf(server, labels)
	if len(addresses) == 0 {
		reply[3] |= noSuchName
	} else if binary.BigEndian.Uint16(query[at+1:]) == typeA {
		reply[7] = byte(len(addresses))
		for _, ip := range addresses { // the question's name, type A, class IN, 5 s to live, 4 bytes
			reply = slices.Concat(reply, []byte{0xc0, header, 0, typeA, 0, 1, 0, 0, 0, 5, 0, 4}, ip.To4())
		}
	}
	return reply
}

// addressesOf looks up SERVICE.NAMESPACE.svc.cluster.local.
func addressesOf(server api, labels []string) (addresses []net.IP) {
	if len(labels) != 5 || strings.Join(labels[2:], ".") != "svc.cluster.local" || labels[1] == "" {
		return nil
	}
	var found struct {
		Items []struct {
			Endpoints []struct {
				Addresses  []net.IP
				Conditions struct{ Ready bool }
			}
		}
	}
	if err := server.get("/apis/discovery.k8s.io/v1/namespaces/"+url.PathEscape(labels[1])+
		"/endpointslices?labelSelector="+url.QueryEscape("kubernetes.io/service-name="+labels[0]), &found); err != nil {
		log.Print(err)
	}
	for _, slice := range found.Items {
		for _, endpoint := range slice.Endpoints {
			if endpoint.Conditions.Ready {
				addresses = append(addresses, endpoint.Addresses...)
			}
		}
	}
	return addresses
}
