package diagram

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"io"
	"strings"

	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
	"github.com/mcptt/mcptt/internal/plaintext"
	"github.com/mcptt/mcptt/procedures/internal/caption"
	"github.com/mcptt/mcptt/procedures/sim"
)

var (
	//go:embed templates/*.tmpl
	templateFiles embed.FS
	//go:embed templates/page.js
	pageScript string
)

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"add":        func(a, b int) int { return a + b },
	"gutter":     func() int { return gutterWidth },
	"headHeight": func() int { return headHeight },
	"rowHeight":  func() int { return rowHeight },
	"clock":      caption.Clock,
	"elements":   elementsOf,
	"sip":        sipFormOf,
	"line":       plaintext.Escape,
}).ParseFS(templateFiles, "templates/*.tmpl"))

// SVG writes a trace as a sequence diagram that stands alone.
func SVG(w io.Writer, t *sim.Trace) error {
	c, err := newChart(t)
	if err != nil {
		return err
	}
	return templates.ExecuteTemplate(w, "image.tmpl", c.place())
}

// HTML writes a trace as one page that loads nothing. Choosing an arrow, by mouse
// or keyboard, shows its elements and its SIP form: the bytes that were sent if
// the scenario ran on the wire, and otherwise what [sipmap.Encode] makes of it.
func HTML(w io.Writer, t *sim.Trace) error {
	c, err := newChart(t)
	if err != nil {
		return err
	}
	sum := sha256.Sum256([]byte(pageScript))
	page := struct {
		*drawing
		Problems   []string
		Script     template.JS
		ScriptHash string
	}{c.place(), nil, template.JS(pageScript), base64.StdEncoding.EncodeToString(sum[:])}
	for _, v := range t.Violations {
		page.Problems = append(page.Problems, v.Error())
	}
	page.Problems = append(page.Problems, t.Unmet...)
	return templates.ExecuteTemplate(w, "page.tmpl", page)
}

type element struct{ Key, Value string }

// elementsOf lists the elements of a flow in the order of its table.
func elementsOf(e *sim.Event) ([]element, error) {
	var values map[string]json.RawMessage
	if err := json.Unmarshal(e.Elements(), &values); err != nil {
		return nil, err
	}
	var all []element
	info, _ := e.Message.Flow.Table().Info()
	for _, each := range info.Elements {
		raw, present := values[each.Key]
		if !present {
			continue
		}
		var text string
		if json.Unmarshal(raw, &text) != nil {
			var indented bytes.Buffer
			if err := json.Indent(&indented, raw, "", " "); err != nil {
				return nil, err
			}
			text = indented.String()
		}
		all = append(all, element{each.Key, lines(text)})
	}
	return all, nil
}

type sipForm struct{ Text, Remark string }

func sipFormOf(e *sim.Event) sipForm {
	if e.SIP != nil {
		return sipForm{Text: lines(string(e.SIP))}
	}
	if e.Message.Flow.Table().IsFloorControl() {
		return sipForm{Remark: "None: this message belongs to the media plane."}
	}
	m, err := sipmap.Encode(e.Message)
	var data []byte
	if err == nil {
		data, err = siptext.Marshal(m)
	}
	if err != nil {
		return sipForm{Remark: "None: " + err.Error() + "."}
	}
	return sipForm{lines(string(data)), "Written for this message alone. A run on the wire shows the real dialog."}
}

// lines keeps the line ends of a text, and escapes what else cannot be seen.
func lines(text string) string {
	all := strings.Split(strings.TrimRight(text, "\r\n"), "\n")
	for i, line := range all {
		all[i] = plaintext.Escape(strings.TrimSuffix(line, "\r"))
	}
	return strings.Join(all, "\n")
}
