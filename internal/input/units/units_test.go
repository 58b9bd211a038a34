package units

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func between(t *testing.T, from, to string) Conversion {
	t.Helper()
	c, err := Between(from, to)
	if err != nil {
		t.Fatalf("%s to %s: %v", from, to, err)
	}
	return c
}

func TestConversions(t *testing.T) {
	for _, c := range []struct {
		x        float64
		from, to string
		want     float64
	}{
		{660, "lb", "kg", 299.3709642}, {1, "LBS", "Kg", 0.45359237}, {2, "pounds", "kilograms", 0.90718474},
		{1, "slug", "kg", 14.59390294}, {1, "t", "kg", 1000}, {16, "oz", "lbm", 1},
		{1, "in", "mm", 25.4}, {1, "ft", "inches", 12}, {1, "nmi", "km", 1.852}, {1, "µm", "nm", 1000}, {1, "um", "mil", 1 / 25.4},
		{1, "lbf", "N", 4.448221615}, {1, "kip", "kN", 4.448221615}, {1, "daN", "kgf", 1.019716213},
		{1, "lbf*in", "N mm", 112.984829}, {1, "ft-lbf", "N·m", 1.355817948}, {1, "kNm", "N.m", 1000}, {1, "Nmm", "Nm", 1e-3},
		{1, "ksi", "MPa", 6.894757293}, {1, "N/mm²", "Pa", 1e6}, {1, "atm", "mbar", 1013.25}, {1, "psf", "Pa", 47.88025898},
		{1, "g/cm3", "kg/m³", 1000}, {1, "lb/ft^3", "kg m-3", 16.01846337}, {1, "lb/in**3", "kg·m⁻³", 27679.90471},
		{1, "in^4", "mm⁴", 416231.4256}, {1, "gal", "L", 3.785411784}, {1, "cfm", "m^3/h", 1.699010796},
		{1, "m/s/s", "ft s^(-2)", 3.280839895}, {1, "kn", "km per hour", 1.852}, {1, "mph", "m / s", 0.44704},
		{1, "hp", "W", 745.6998716}, {1, "kWh", "MJ", 3.6}, {1, "Btu/h", "W", 0.2930710702}, {1, "Wh/lb", "Wh/kg", 2.204622622},
		{1, "Btu/(lb °F)", "J/kg K", 4186.8}, {1, "Btu/hr-ft-degF", "W/m·K", 1.730734666}, {1, "W/m2K", "W/(m^2*°C)", 1},
		{1, "1/degF", "K^-1", 1.8}, {1, "cP", "Pa s", 1e-3}, {1, "ms", "s", 1e-3}, {1, "min", "s", 60},
		{100, "°C", "°F", 212}, {-40, "deg F", "℃", -40}, {20, "ºC", "K", 293.15}, {0, "degF", "degR", 459.67}, {9, "delta_degF", "K", 5},
		{4.7, "kΩ", "ohm", 4700}, {1, "MOhm", "kohm", 1000}, {1, "mAh", "C", 3.6}, {1, "uF", "pF", 1e6}, {1, "mH", "V s/A", 1e-3},
		{180, "°", "rad", math.Pi}, {60, "rpm", "rad/s", 2 * math.Pi}, {1, "kHz", "1/s", 1000}, {1, "%", "mm/m", 10},
		{1, "kNm2", "Nm2", 1000}, {1, "kNm²", "Nmm^2", 1e9}, {1, "kNm-1", "N/mm", 1}, {1, "Nmm-2", "MPa", 1}, {1, "MNm⁻²", "MPa", 1}, {1, "(kNm)2", "J^2", 1e6},
		{1, "kNs2/m", "t", 1}, {1, "kgm2", "gcm2", 1e7}, {1, "kgm-3", "g/L", 1}, {50, "Ncm", "Nm", 0.5}, {1, "Wm-2K-1", "W/m2K", 1},
		{1, "W/mK", "W/(m K)", 1}, {1, "W/cmK", "mW/m°C", 1e5}, {12, "µm/mK", "1/K", 12e-6}, {1, "mK", "K", 1e-3}, {1, "V/mK", "V/K", 1000},
		{1, "ms-1", "km/h", 3.6}, {1, "ft/s2", "ms⁻²", 0.3048}, {1, "kg/ms", "cP", 1000}, {1, "ms-1", "Hz", 1000}, {1, "mm/ms", "m/s", 1},
		{1, "$/lb", "USD/kg", 2.204622622}, {3, "dB", "dB", 3}, {3, "", "kg", 3},
	} {
		conversion := between(t, c.from, c.to)
		if got := conversion.Apply(c.x); math.Abs(got-c.want) > 1e-9*math.Abs(c.want) {
			t.Errorf("%g %s is %.12g %s, want %.12g", c.x, c.from, got, c.to, c.want)
		}
		if !conversion.Then(between(t, c.to, c.from)).IsNone() {
			t.Errorf("%s to %s and back changes a value", c.from, c.to)
		}
	}
	if c := between(t, "N/mm^2", "MPa"); !c.IsNone() {
		t.Errorf("two names of one unit need %v", c)
	}
}

func TestRefusals(t *testing.T) {
	for pair, want := range map[string]string{
		"kg|m": "different things", "lb|N": "lbf", "N m|ft-lb": "lbf", "rpm|Hz": "rad/s", "C|K": "degC", "C|F": "degC",
		"delta_degC|°F": "difference", "USD|EUR": "different things", "W/mK|W/K": "different things", "kNm2|J^2": "different things",
		"ms|m s": "different things",
	} {
		from, to, _ := strings.Cut(pair, "|")
		if _, err := Between(from, to); err == nil || errors.Is(err, ErrUnknown) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", pair, err, want)
		}
	}
	for _, label := range []string{"ton", "dB", "psig", "sq ft", "J/kg*K", "mpa", "m^", "m^0.5", "m^12", "(m", "m)", "m/", "-", "1000 kg", "k"} {
		if _, err := Between(label, "m"); !errors.Is(err, ErrUnknown) {
			t.Errorf("%q: got %v", label, err)
		}
	}
}

func TestNoSymbolHasTwoReadings(t *testing.T) {
	seen := map[string]bool{}
	for symbol := range prefixed {
		seen[symbol] = true
	}
	for prefix := range prefixes {
		for symbol := range prefixed {
			if seen[prefix+symbol] {
				t.Errorf("%s has two readings", prefix+symbol)
			}
			seen[prefix+symbol] = true
		}
	}
	for word, want := range words {
		if got, _ := lookUp(word); got != want {
			t.Errorf("%s is read as %v", word, got)
		}
	}
}

func TestBoundsStayInside(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []Conversion{between(t, "kg", "lb"), between(t, "K", "degF"), between(t, "degC", "K"), {}} {
		for range 1000 {
			lower := math.Round(random.NormFloat64() * 300)
			low, high := c.UndoBounds(lower, lower+1)
			if c.Apply(low) < lower || c.Apply(high) > lower+1 || c.Apply(low) > lower+1e-11 || c.Apply(high) < lower+1-1e-11 {
				t.Fatalf("%v takes the bounds from %g to %v, %v", c, lower, c.Apply(low), c.Apply(high))
			}
		}
		if low, high := c.UndoBounds(math.Inf(-1), math.Inf(1)); !math.IsInf(low, -1) || !math.IsInf(high, 1) {
			t.Errorf("no bounds became %g, %g", low, high)
		}
	}
}

func TestOverlapForgivesOnlyRounding(t *testing.T) {
	c := between(t, "m", "in")
	if low, high, ok := c.Overlap(0, 0.254, math.Nextafter(0.254, 1), 1); !ok || low != 0.254 || high != 0.254 {
		t.Errorf("got %v %v %v", low, high, ok)
	}
	if _, _, ok := c.Overlap(0, 0.254, 0.2540001, 1); ok {
		t.Error("separate ranges overlap")
	}
}

func FuzzBetween(f *testing.F) {
	f.Add("Btu/(lb °F)", "J/kg K")
	f.Add("kg·m⁻³", "lb/in**3")
	f.Add("degC", "° F")
	f.Fuzz(func(t *testing.T, from, to string) {
		there, err := Between(from, to)
		back, backErr := Between(to, from)
		if (err == nil) != (backErr == nil) {
			t.Fatalf("one way gives %v, and the other %v", err, backErr)
		}
		if product := there.Factor() * back.Factor(); !(there.Factor() > 0 && math.Abs(product-1) < 1e-13) {
			t.Fatalf("the factors are %g and %g", there.Factor(), back.Factor())
		}
	})
}
