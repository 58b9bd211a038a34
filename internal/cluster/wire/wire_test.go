package wire

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/proto"
)

// The messages are filled by reflection, so a field that is added to one and
// not carried fails here.
func TestEveryFieldKeepsItsBits(t *testing.T) {
	roundTrip(t, EncodeExpectation, DecodeExpectation)
	roundTrip(t, EncodeDescription, DecodeDescription)
	roundTrip(t, EncodeRequest, DecodeRequest)
	roundTrip(t, EncodeReply, DecodeReply)
}

func roundTrip[T any, M protobuf.Message](t *testing.T, encode func(T) M, decode func(M) T) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var sent T
		fill(t, random, reflect.ValueOf(&sent).Elem())
		if d, ok := any(sent).(*element.Description); ok {
			d.Warnings, d.Memory, d.RanAtStart, d.InputUnits, d.Shared = nil, nil, false, nil, false // They arise on the coordinator's side.
		}
		received := decode(transmit(t, encode(sent)))
		if path := differs(reflect.ValueOf(sent), reflect.ValueOf(received)); path != "" {
			t.Fatalf("%T%s", sent, path)
		}
	}
}

func transmit[M protobuf.Message](t *testing.T, m M) M {
	t.Helper()
	data, err := protobuf.Marshal(m)
	if err != nil {
		t.Fatal(err)
	}
	received := m.ProtoReflect().New().Interface()
	if err := protobuf.Unmarshal(data, received); err != nil {
		t.Fatal(err)
	}
	return received.(M)
}

var awkward = []float64{
	math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.SmallestNonzeroFloat64,
	math.Float64frombits(0x7ff8_0000_dead_beef),
}

func fill(t *testing.T, random *rand.Rand, v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(random.IntN(2) == 0)
	case reflect.Int:
		v.SetInt(int64(int32(random.Uint32())))
	case reflect.Uint64:
		v.SetUint(random.Uint64())
	case reflect.Uint8:
		v.SetUint(uint64(random.UintN(256)))
	case reflect.Float64:
		v.SetFloat(math.Float64frombits(random.Uint64()))
		if random.IntN(2) == 0 {
			v.SetFloat(awkward[random.IntN(len(awkward))])
		}
	case reflect.String:
		v.SetString(fmt.Sprint("σ", random.Int()))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, random, v.Elem())
	case reflect.Slice:
		n := random.IntN(4)
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		for i := range n {
			fill(t, random, v.Index(i))
		}
	case reflect.Map:
		v.Set(reflect.ValueOf(map[string]float64{"b": random.Float64(), "a": random.Float64()}))
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				fill(t, random, v.Field(i))
			}
		}
		if e, ok := v.Addr().Interface().(*spec.Exposure); ok {
			e.Element = "" // It is the one that is called.
		}
	default:
		t.Fatalf("this test cannot fill a %v", v.Type())
	}
}

// differs returns the path to the first difference, or "".
func differs(a, b reflect.Value) string {
	same := true
	switch a.Kind() {
	case reflect.Float64:
		same = math.Float64bits(a.Float()) == math.Float64bits(b.Float())
	case reflect.Pointer:
		if same = !b.IsNil(); same {
			return differs(a.Elem(), b.Elem())
		}
	case reflect.Slice:
		same = a.Len() == b.Len()
		for i := 0; same && i < a.Len(); i++ {
			if path := differs(a.Index(i), b.Index(i)); path != "" {
				return fmt.Sprintf("[%d]%s", i, path)
			}
		}
	case reflect.Struct:
		for i := range a.NumField() {
			if path := differs(a.Field(i), b.Field(i)); path != "" {
				return "." + a.Type().Field(i).Name + path
			}
		}
	case reflect.Map:
		same = reflect.DeepEqual(a.Interface(), b.Interface())
	default:
		same = a.Equal(b)
	}
	if same {
		return ""
	}
	return fmt.Sprintf(": sent %v, received %v", a, b)
}

func TestEnumerationsAgreeWithTheirNames(t *testing.T) {
	for want, got := range map[string]fmt.Stringer{
		"SENSE_NO_OBJECTIVE":  proto.Sense(spec.NoObjective),
		"SENSE_MINIMIZE":      proto.Sense(spec.Minimize),
		"SENSE_MAXIMIZE":      proto.Sense(spec.Maximize),
		"DERIVATIVES_EXACT":   proto.Derivatives(element.Exact),
		"DERIVATIVES_FORWARD": proto.Derivatives(element.Forward),
		"DERIVATIVES_CENTRAL": proto.Derivatives(element.Central),
		"OUTCOME_SOLVED":      proto.Outcome(element.Solved),
		"OUTCOME_INEXACT":     proto.Outcome(element.Inexact),
		"OUTCOME_INFEASIBLE":  proto.Outcome(element.Infeasible),
		"OUTCOME_UNBOUNDED":   proto.Outcome(element.Unbounded),
		"OUTCOME_UNUSABLE":    proto.Outcome(element.Unusable),
	} {
		if got.String() != want {
			t.Errorf("%s is sent as %s", want, got)
		}
	}
}

func TestAbsentPartsStayAbsent(t *testing.T) {
	if r := DecodeRequest(transmit(t, EncodeRequest(&element.Request{}))); r.Last != nil {
		t.Errorf("Last is %v", r.Last)
	}
	if d := DecodeDescription(&proto.DescribeResponse{}); d.Jacobian.Len() != 0 {
		t.Errorf("the Jacobian is %v", d.Jacobian)
	}
}

func TestStderrThatIsNotUTF8IsCarried(t *testing.T) {
	reply := DecodeReply(transmit(t, EncodeReply(&element.Reply{LastFailure: "20 \xb5m"})))
	if reply.LastFailure != "20 \uFFFDm" {
		t.Errorf("got %q", reply.LastFailure)
	}
}

func TestErrorsKeepTheirKindAndText(t *testing.T) {
	kinds := []error{element.ErrMismatch, element.ErrMalformed, element.ErrModel}
	for _, kind := range append(kinds, errors.New("disk full")) {
		sent := fmt.Errorf("%w: detail", kind)
		received := DecodeError(EncodeError(sent))
		if received.Error() != sent.Error() {
			t.Errorf("sent %q, received %q", sent, received)
		}
		for _, k := range kinds {
			if errors.Is(received, k) != errors.Is(sent, k) {
				t.Errorf("%q changed its kind", sent)
			}
		}
	}
}

func TestALongErrorKeepsBothEnds(t *testing.T) {
	got := DecodeError(EncodeError(errors.New("cause " + strings.Repeat("é", 1e5) + " last line"))).Error()
	if len(got) > 8<<10/3 || !strings.HasPrefix(got, "cause") || !strings.HasSuffix(got, "last line") {
		t.Errorf("got %d bytes: %.40q", len(got), got)
	}
}
