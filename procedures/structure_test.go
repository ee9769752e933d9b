package procedures_test

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// An owner is the prefix of a file's name. docs/architecture.md describes them.
type owner string

const api owner = "the API"

// mayUse gives the owner whose names another may use, and so on downwards. Node
// and the list of state machines stand above all that they join.
var mayUse = map[owner][]owner{
	"engine": {api}, "call": {"engine"}, "control": {"call"}, "client": {"call"},
	"server": {"control"}, "aliasserver": {"control"},
	"node": {"server", "aliasserver"}, "statemachines": {"client", "server", "aliasserver"},
}

func (o owner) reaches(other owner) bool {
	return o == other || slices.ContainsFunc(mayUse[o], func(below owner) bool { return below.reaches(other) })
}

// A source is this package without its tests, type-checked.
type source struct {
	positions *token.FileSet
	files     []*ast.File
	pkg       *types.Package
	types.Info
}

func loadSource(t *testing.T) *source {
	s := &source{positions: token.NewFileSet(), Info: types.Info{Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}}}
	for _, path := range must(filepath.Glob("*.go"))(t) {
		if !strings.HasSuffix(path, "_test.go") {
			s.files = append(s.files, must(parser.ParseFile(s.positions, path, nil, 0))(t))
		}
	}
	config := types.Config{Importer: importer.ForCompiler(s.positions, "source", nil)}
	s.pkg = must(config.Check("procedures", s.positions, s.files, &s.Info))(t)
	return s
}

func (s *source) ownerAt(pos token.Pos) owner {
	prefix, _, _ := strings.Cut(strings.TrimSuffix(s.positions.Position(pos).Filename, ".go"), "_")
	if mayUse[owner(prefix)] == nil {
		return api
	}
	return owner(prefix)
}

func TestStructure(t *testing.T) {
	if testing.Short() {
		t.Skip("type-checks the package")
	}
	s := loadSource(t)
	t.Run("a file uses only the owners below its own", s.checkLayering)
	t.Run("a type's methods have its owner", s.checkMethods)
	t.Run("every step of a table decides something", s.checkSteps)
	t.Run("unexported names avoid words that mislead", s.checkWords)
}

func (s *source) checkLayering(t *testing.T) {
	for use, used := range s.Uses {
		if used.Pkg() != s.pkg {
			continue
		}
		from, to := s.ownerAt(use.Pos()), s.ownerAt(used.Pos())
		allowed := from.reaches(to) || from == api && used.Exported()
		assert.True(t, allowed, "%v: %s uses %s, which belongs to %s", s.positions.Position(use.Pos()), from, use.Name, to)
	}
}

func (s *source) checkMethods(t *testing.T) {
	for _, name := range s.pkg.Scope().Names() {
		declared, isType := s.pkg.Scope().Lookup(name).(*types.TypeName)
		if !isType || declared.IsAlias() {
			continue
		}
		for method := range declared.Type().(*types.Named).Methods() {
			assert.Equal(t, s.ownerAt(declared.Pos()), s.ownerAt(method.Pos()), "%v", s.positions.Position(method.Pos()))
		}
	}
}

func (s *source) checkSteps(t *testing.T) {
	steps := 0
	isStep := func(n ast.Node) bool {
		call, isCall := n.(*ast.CallExpr)
		if !isCall {
			return false
		}
		method, isMethod := call.Fun.(*ast.SelectorExpr)
		return isMethod && strings.HasPrefix(method.Sel.Name, "step")
	}
	for _, file := range s.files {
		for node := range ast.Preorder(file) {
			ignored := false
			switch n := node.(type) {
			case *ast.ExprStmt:
				ignored = isStep(n.X)
			case *ast.AssignStmt:
				ignored = isStep(n.Rhs[0]) && types.ExprString(n.Lhs[0]) == "_"
			}
			assert.False(t, ignored, "%v ignores whether the table allows the step", s.positions.Position(node.Pos()))
			if isStep(node) {
				steps++
			}
		}
	}
	assert.NotZero(t, steps)
}

// Presence and trunk mean something else in telephony; the others mean nothing there.
var misleading = regexp.MustCompile(`(?i)errand|subject|assembly|audience|watch|vouch|scope|\bstanding|agenda|trait|presence|trunk`)

func (s *source) checkWords(t *testing.T) {
	for name := range s.Defs {
		if !name.IsExported() {
			assert.NotRegexp(t, misleading, name.Name, "%v", s.positions.Position(name.Pos()))
		}
	}
}
