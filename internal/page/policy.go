package page

import (
	"net/url"
	"regexp"
	"strings"
	"sync"

	"github.com/microcosm-cc/bluemonday"
)

// mathElements are those that formulas are made of.
var mathElements = strings.Fields(`math mrow mi mn mo mtext mspace mstyle mfrac msqrt mroot
	msub msup msubsup munder mover munderover mtable mtr mtd`)

// elements are those that a user's HTML may hold. None runs a script, and only img loads anything.
var elements = append(strings.Fields(`a abbr b big blockquote br caption center cite code col colgroup dd del details
	div dl dt em figcaption figure font h1 h2 h3 h4 h5 h6 hr i img input ins kbd li mark ol p pre progress q s samp
	small span strike strong sub summary sup table tbody td tfoot th thead tr tt u ul var`), mathElements...)

// policy is the allow-list for a user's HTML.
var policy = sync.OnceValue(func() *bluemonday.Policy {
	p := bluemonday.NewPolicy()
	p.AllowNoAttrs().OnElements(elements...)
	p.AllowAttrs("id", "title", "lang", "dir", "align", "width", "height").Globally()
	p.AllowAttrs("colspan", "rowspan", "span", "valign").OnElements("td", "th", "col", "colgroup")
	p.AllowAttrs("start").OnElements("ol")
	p.AllowAttrs("open").OnElements("details")
	p.AllowAttrs("color", "size").OnElements("font")
	p.AllowAttrs("value", "max").OnElements("progress")
	p.AllowAttrs("type").Matching(regexp.MustCompile(`^checkbox$`)).OnElements("input")
	p.AllowAttrs("checked", "disabled").OnElements("input")
	p.AllowAttrs("display", "displaystyle", "mathvariant", "lspace", "rspace", "stretchy", "symmetric",
		"minsize", "maxsize", "accent", "linethickness", "columnalign").OnElements(mathElements...)

	// The classes are those of formulas, of findings and tallies, and of Jupyter's coloured boxes.
	p.AllowAttrs("class").Matching(regexp.MustCompile(`^(?:(?:formula|display|tex|prlab-\w+|alert|alert-\w+)(?: +|$))+$`)).Globally()

	// A value has no brackets but those of a colour, so it cannot name a file.
	value := regexp.MustCompile(`^(?:[\w\s#%.,+'"-]|(?:rgb|hsl)a?\([\d\s%.,/]*\))+$`)
	p.AllowStyles(strings.Fields(`color background background-color opacity font font-family font-size font-style font-weight
		line-height text-align text-decoration vertical-align white-space display float clear flex flex-wrap gap
		align-items justify-content width height max-width max-height min-width overflow overflow-x overflow-y
		margin margin-top margin-right margin-bottom margin-left padding padding-top padding-right padding-bottom padding-left
		border border-top border-right border-bottom border-left border-color border-style border-width
		border-radius border-collapse`)...).Matching(value).Globally()

	p.AllowAttrs("href", "name").OnElements("a")
	p.AllowAttrs("alt").OnElements("img")
	p.AllowAttrs("src").Matching(embedded).OnElements("img")
	p.AllowRelativeURLs(true)
	p.AllowURLSchemes("http", "https", "mailto")
	p.AllowURLSchemeWithCustomPolicy("data", func(u *url.URL) bool { return strings.HasPrefix(u.Opaque, "image/") })
	return p
})

// embedded matches the address of a picture that lies in the page itself.
var embedded = regexp.MustCompile(`^data:image/`)
