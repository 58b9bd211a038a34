// Package kubernetes runs the commands of docs/kubernetes.md on a real cluster, which it starts as root in
// namespaces of its own. It is a module of its own, so it runs only on request:
//
//	apt-get install containerd containernetworking-plugins etcd-server iproute2 openssl runc
//	cd test/kubernetes && go test -timeout 1h .
//
// It also needs Docker to build the images, and cgroups of version 1.
package kubernetes
