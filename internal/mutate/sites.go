package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"regexp"
	"slices"
	"strings"
)

// switches is added to the package. A site gives its second value while it is removed.
const switches = `package procedures

import (
	"os"
	"strconv"
)

var mutant, _ = strconv.Atoi(os.Getenv("MUTANT"))

func mutate[T any](site int, kept, removed T) T {
	if site == mutant {
		return removed
	}
	return kept
}
`

type kind string

const (
	check kind = "check"
	row   kind = "row"
)

// A site is one thing to remove: an expression, and what stands for it then.
type site struct {
	number   int
	kind     kind
	at       token.Position
	text     string
	from, to int
	removed  string
}

func (s site) String() string {
	return fmt.Sprintf("%s:%d: %s %s", s.at.Filename, s.at.Line, s.kind, strings.Join(strings.Fields(s.text), " "))
}

// A finder collects the sites of one file.
type finder struct {
	files  *token.FileSet
	source []byte
	sites  []site
}

// instrument puts a switch at each site of a file, and appends the sites to earlier.
func instrument(path string, source []byte, earlier []site) ([]byte, []site, error) {
	f := finder{files: token.NewFileSet(), source: source}
	file, err := parser.ParseFile(f.files, path, source, 0)
	if err != nil {
		return nil, nil, err
	}
	ast.Inspect(file, f.visit)

	type insertion struct {
		at, rank int
		text     string
	}
	var insertions []insertion
	for i := range f.sites { // An outer site comes before those within it.
		s := &f.sites[i]
		s.number = len(earlier) + i + 1
		insertions = append(insertions,
			insertion{s.from, i, fmt.Sprintf("mutate(%d, ", s.number)}, insertion{s.to, -i, ", " + s.removed + ")"})
	}
	slices.SortFunc(insertions, func(a, b insertion) int { return cmp.Or(a.at-b.at, a.rank-b.rank) })
	var out []byte
	done := 0
	for _, each := range insertions {
		out, done = append(append(out, source[done:each.at]...), each.text...), each.at
	}
	return append(out, source[done:]...), append(earlier, f.sites...), nil
}

func (f *finder) text(n ast.Node) string {
	return string(f.source[f.files.Position(n.Pos()).Offset:f.files.Position(n.End()).Offset])
}

func (f *finder) add(k kind, shown ast.Node, e ast.Expr, removed string) {
	at, end := f.files.Position(e.Pos()), f.files.Position(e.End())
	if !slices.ContainsFunc(f.sites, func(s site) bool { return s.from == at.Offset && s.to == end.Offset }) {
		f.sites = append(f.sites, site{kind: k, at: at, text: f.text(shown), from: at.Offset, to: end.Offset, removed: removed})
	}
}

func (f *finder) visit(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.CompositeLit:
		if n.Type != nil && strings.HasPrefix(f.text(n.Type), "[]transition[") {
			for _, each := range n.Elts {
				f.add(row, each, each.(*ast.CompositeLit).Elts[1], `""`)
			}
		}
	case *ast.IfStmt:
		f.guard(n.Body.List, n.Cond)
	case *ast.SwitchStmt:
		for _, clause := range n.Body.List {
			if c := clause.(*ast.CaseClause); n.Tag == nil {
				f.guard(c.Body, c.List...)
			}
		}
	case *ast.CallExpr:
		f.judgement(n)
	}
	return true
}

// refusal matches a statement that turns a request down, or passes a refusal up.
var refusal = regexp.MustCompile(
	`^(return .*\b(cause[A-Z]\w*|Cause\(\)|forbidden\(|unauthorised\(|withStatus\()|return (.*, )?cause$|.*\.(refuse|deny)\(|.* = forbidden\()`)

// tableStep matches a condition that only asks a transition table, whose rows are sites themselves.
var tableStep = regexp.MustCompile(`\.(step\w*|takeRequest)\(`)

// guard adds each condition under which a body refuses, or drops a message by its sequence number.
func (f *finder) guard(body []ast.Stmt, conditions ...ast.Expr) {
	refuses := slices.ContainsFunc(body, func(s ast.Stmt) bool { return refusal.MatchString(f.text(s)) })
	for _, condition := range conditions {
		if or, ok := condition.(*ast.BinaryExpr); ok && or.Op == token.LOR {
			f.guard(body, or.X, or.Y)
		} else if text := f.text(condition); refuses && !tableStep.MatchString(text) || strings.Contains(text, "sequence <=") {
			f.add(check, condition, condition, "false")
		}
	}
}

// judgement adds a call that consults a right, a list, a holding or a privacy setting.
func (f *finder) judgement(call *ast.CallExpr) {
	name := f.text(call.Fun)
	switch receiver, method := cutLast(name); {
	case method == "Has" && strings.HasSuffix(strings.ToLower(receiver), "deny"), method == "impersonates":
		f.add(check, call, call, "false")
	case name == "allows", method == "isPeer":
		f.add(check, call, call, "true")
	case method == "verified", method == "shownAlias" && len(call.Args) == 3:
		f.add(check, call, call, f.text(call.Args[1]))
	case method == "shownLocation":
		f.add(check, call, call, receiver+".Location")
	}
}

func cutLast(name string) (receiver, method string) {
	dot := strings.LastIndex(name, ".")
	return name[:max(dot, 0)], name[dot+1:]
}
