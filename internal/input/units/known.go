package units

import "math"

// dimension holds the powers of the base units. An angle counts as one, so that
// rpm is never taken for Hz with a factor of 2π lost. So does each currency.
type dimension [10]int

type unit struct {
	size      float64 // in SI units
	dimension dimension

	zero         float64 // of a temperature scale, in kelvins
	isDifference bool    // of temperatures
}

func base(i int) unit {
	u := one
	u.dimension[i] = 1
	return u
}

// times returns u·vⁿ. In a product, a temperature is a difference and has no zero.
func (u unit) times(v unit, n int) unit {
	product := unit{size: u.size * math.Pow(v.size, float64(n))}
	for i := range product.dimension {
		product.dimension[i] = u.dimension[i] + n*v.dimension[i]
	}
	return product
}

func (u unit) scaled(factor float64) unit {
	return unit{size: factor * u.size, dimension: u.dimension}
}

// The US units have their exact definitions, of 1959.
var (
	one = unit{size: 1}

	metre, kilogram, second, ampere, kelvin, mole, radian = base(0), base(1), base(2), base(3), base(4), base(5), base(6)
	dollar, euro, sterling                                = base(7), base(8), base(9)

	gram    = kilogram.scaled(1e-3)
	litre   = one.times(metre, 3).scaled(1e-3)
	minute  = second.scaled(60)
	hour    = second.scaled(3600)
	hertz   = one.times(second, -1)
	newton  = kilogram.times(metre, 1).times(second, -2)
	pascal  = newton.times(metre, -2)
	joule   = newton.times(metre, 1)
	watt    = joule.times(second, -1)
	coulomb = ampere.times(second, 1)
	volt    = watt.times(ampere, -1)
	ohm     = volt.times(ampere, -1)
	farad   = coulomb.times(volt, -1)
	weber   = volt.times(second, 1)
	henry   = weber.times(ampere, -1)
	tesla   = weber.times(metre, -2)
	siemens = one.times(ohm, -1)
	bar     = pascal.scaled(1e5)
	degree  = radian.scaled(math.Pi / 180)
	turn    = radian.scaled(2 * math.Pi)

	gravity    = metre.times(second, -2).scaled(9.80665)
	inch       = metre.scaled(0.0254)
	foot       = metre.scaled(0.3048)
	mile       = foot.scaled(5280)
	seaMile    = metre.scaled(1852)
	pound      = kilogram.scaled(0.45359237)
	poundForce = pound.times(gravity, 1)
	psi        = poundForce.times(inch, -2)
	gallon     = one.times(inch, 3).scaled(231)

	rankine    = kelvin.scaled(5.0 / 9)
	celsius    = unit{size: 1, dimension: kelvin.dimension, zero: 273.15}
	fahrenheit = unit{size: rankine.size, dimension: kelvin.dimension, zero: 459.67 * rankine.size}
)

// prefixed are the symbols that take a prefix. Some are products that people write as one word.
var prefixed = map[string]unit{
	"m": metre, "g": gram, "s": second, "A": ampere, "K": kelvin, "mol": mole, "rad": radian, "L": litre, "l": litre,
	"Hz": hertz, "N": newton, "Pa": pascal, "bar": bar, "J": joule, "W": watt, "cal": joule.scaled(4.184),
	"C": coulomb, "V": volt, "Ω": ohm, "ohm": ohm, "Ohm": ohm, "F": farad, "S": siemens, "Wb": weber, "H": henry, "T": tesla,
	"Nm": joule, "Ncm": joule.scaled(1e-2), "Nmm": joule.scaled(1e-3), "Ns": newton.times(second, 1),
	"Wh": watt.times(hour, 1), "Ah": ampere.times(hour, 1), "VA": watt,
}

// joined are the products that are written as one word, each with its last symbol. A power raises only that: kNm2 is kN·m².
// Those that are not in prefixed are read only before a power, since gm alone may be a gram.
var joined = map[string]string{
	"Nm": "m", "Ncm": "cm", "Nmm": "mm", "Ns": "s", "Wh": "h", "Ah": "h", "VA": "A",
	"gm": "m", "gcm": "cm", "gmm": "mm", "Wm": "m", "Wcm": "cm", "Jm": "m",
}

// K is no prefix of the SI, but Kg and KW can mean nothing else.
var prefixes = map[string]float64{
	"f": 1e-15, "p": 1e-12, "n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "d": 1e-1,
	"da": 1e1, "h": 1e2, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15,
}

// symbols take no prefix, and win over a prefixed reading.
var symbols = map[string]unit{
	"t": kilogram.scaled(1e3), "h": hour, "d": hour.scaled(24), "°": degree, "%": one.scaled(0.01),
	"kn": seaMile.times(hour, -1), "kt": seaMile.times(hour, -1), "NM": seaMile,
	"kpa": pascal.scaled(1e3), "Kpa": pascal.scaled(1e3), "Mpa": pascal.scaled(1e6), "Gpa": pascal.scaled(1e9),
	"cP": pascal.times(second, 1).scaled(1e-3), "cSt": hertz.times(metre, 2).scaled(1e-6),
	"$": dollar, "€": euro, "£": sterling,
}

// prefixedWords and words are read in any letter case, and with a plural s.
var prefixedWords = map[string]unit{
	"metre": metre, "meter": metre, "gram": gram, "second": second, "ampere": ampere, "amp": ampere, "kelvin": kelvin,
	"mole": mole, "radian": radian, "litre": litre, "liter": litre, "hertz": hertz, "newton": newton, "pascal": pascal,
	"bar": bar, "joule": joule, "watt": watt, "coulomb": coulomb, "volt": volt, "ohm": ohm, "farad": farad,
	"siemens": siemens, "weber": weber, "henry": henry, "tesla": tesla,
}

var wordPrefixes = map[string]float64{
	"pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2, "kilo": 1e3, "mega": 1e6, "giga": 1e9,
}

// A ton is left out, since it has three sizes.
var words = map[string]unit{
	"in": inch, "inch": inch, "inches": inch, "ft": foot, "foot": foot, "feet": foot, "yd": foot.scaled(3), "yard": foot.scaled(3),
	"mi": mile, "mile": mile, "nmi": seaMile, "mil": inch.scaled(1e-3), "thou": inch.scaled(1e-3), "micron": metre.scaled(1e-6),
	"gal": gallon, "gallon": gallon, "cc": litre.scaled(1e-3),
	"gpm": gallon.times(minute, -1), "cfm": one.times(foot, 3).times(minute, -1),

	"kg": kilogram, "tonne": kilogram.scaled(1e3), "lb": pound, "lbm": pound, "pound": pound, "oz": pound.scaled(1.0 / 16),
	"ounce": pound.scaled(1.0 / 16), "slug": poundForce.times(second, 2).times(foot, -1),

	"sec": second, "min": minute, "minute": minute, "hr": hour, "hour": hour, "day": hour.scaled(24),
	"mph": mile.times(hour, -1), "kph": metre.scaled(1e3).times(hour, -1), "knot": seaMile.times(hour, -1),
	"deg": degree, "degree": degree, "rev": turn, "rpm": turn.times(minute, -1),

	"lbf": poundForce, "kip": poundForce.scaled(1e3), "ozf": poundForce.scaled(1.0 / 16), "kgf": kilogram.times(gravity, 1),
	"psi": psi, "psia": psi, "ksi": psi.scaled(1e3), "psf": poundForce.times(foot, -2),
	"atm": pascal.scaled(101325), "torr": pascal.scaled(101325.0 / 760),

	"btu": joule.scaled(1055.05585262), "hp": poundForce.times(foot, 1).times(second, -1).scaled(550),
	"kw": watt.scaled(1e3), "kwh": watt.times(hour, 1).scaled(1e3),

	"degc": celsius, "celsius": celsius, "degf": fahrenheit, "fahrenheit": fahrenheit,
	"degk": kelvin, "degr": rankine, "rankine": rankine,
	"delta_degc": {size: 1, dimension: kelvin.dimension, isDifference: true},
	"delta_degf": {size: rankine.size, dimension: kelvin.dimension, isDifference: true},

	"percent": one.scaled(0.01), "usd": dollar, "eur": euro, "gbp": sterling,
}
