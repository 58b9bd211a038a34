package release

import (
	"fmt"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/types/descriptorpb"

	pb "github.com/cascade/cascade/proto"
)

func TestTheProtoKeepsItsNumbers(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		var stored descriptorpb.FileDescriptorSet
		must(t, proto.Unmarshal(read(t, r.path("worker.binpb")), &stored))
		wantKept(t, protoShape(protodesc.ToFileDescriptorProto(pb.File_cascade_v1_worker_proto)), protoShape(stored.GetFile()[0]))
	})
}

// protoShape tells what the wire knows of each field, enum value and method.
func protoShape(file *descriptorpb.FileDescriptorProto) map[string]string {
	shape := map[string]string{"the package": file.GetPackage()}
	for _, message := range file.GetMessageType() {
		for _, f := range message.GetField() {
			shape[message.GetName()+"."+f.GetName()] = fmt.Sprintf("%v %v%s = %d", f.GetLabel(), f.GetType(), f.GetTypeName(), f.GetNumber())
		}
	}
	for _, enum := range file.GetEnumType() {
		for _, value := range enum.GetValue() {
			shape[enum.GetName()+"."+value.GetName()] = fmt.Sprint(value.GetNumber())
		}
	}
	for _, service := range file.GetService() {
		for _, m := range service.GetMethod() {
			shape[service.GetName()+"."+m.GetName()] = fmt.Sprintf("%s to %s, streams %v and %v",
				m.GetInputType(), m.GetOutputType(), m.GetClientStreaming(), m.GetServerStreaming())
		}
	}
	return shape
}
