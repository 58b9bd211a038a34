package element

import "context"

// Withheld replaces a failure's detail, which quotes the model's command and
// stderr, for a coordinator whose own file does not define the element.
const Withheld = "the element is private, so the details are in its worker's log"

type strangerKey struct{}

// ForStranger marks the calls of such a coordinator. What goes into a reply's
// opaque parts must then be fit for it to read.
func ForStranger(ctx context.Context) context.Context {
	return context.WithValue(ctx, strangerKey{}, true)
}

// IsForStranger tells whether ctx comes from ForStranger.
func IsForStranger(ctx context.Context) bool { return ctx.Value(strangerKey{}) != nil }
