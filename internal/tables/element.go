package tables

// An Element is one row of a table.
type Element struct {
	Field      Field
	Name       string // in the table
	Meaning    string // completes a sentence that starts with the field's name
	Mandatory  bool   // as tabled
	MayBeEmpty bool   // a mandatory list that may have no entry
	Values     []string
	Source     Source
	Waiver     Source // makes a mandatory element optional, unless it is zero
}

// In reports whether the element exists in a profile.
func (e Element) In(p Profile) bool { return e.Source.In(p) }

// Waived reports whether any profile makes the mandatory element optional.
func (e Element) Waived() bool { return e.Waiver != Source{} }

// MandatoryIn reports whether the element is mandatory in a profile.
func (e Element) MandatoryIn(p Profile) bool {
	return e.In(p) && e.Mandatory && (!e.Waived() || !e.Waiver.In(p))
}

// Status returns "M", "O", or "" if the profile lacks the element.
func (e Element) Status(p Profile) string {
	switch {
	case e.MandatoryIn(p):
		return "M"
	case e.In(p):
		return "O"
	}
	return ""
}

// Sentence says what the element is for, and what values it takes.
func (e Element) Sentence() string {
	sentence := e.Field.String() + " " + e.Meaning
	if len(e.Values) > 0 {
		sentence += ": " + Enumerate(e.Values, "or")
	}
	return sentence + "."
}

func optional(f Field) Element {
	return Element{Field: f, Name: fields[f].name, Meaning: fields[f].meaning, Values: fields[f].values}
}

func mandatory(f Field) Element {
	e := optional(f)
	e.Mandatory = true
	return e
}

func (e Element) named(name string) Element {
	e.Name = name
	return e
}

func (e Element) is(meaning string) Element {
	e.Meaning = "is " + meaning
	return e
}

func (e Element) lists(meaning string) Element {
	e.Meaning = "lists " + meaning
	return e
}

func (e Element) says(meaning string) Element {
	e.Meaning = "says " + meaning
	return e
}

func (e Element) from(s Source) Element {
	e.Source = s
	return e
}

func (e Element) waivedBy(s Source) Element {
	e.Waiver = s
	return e
}

func (e Element) oneOf(values ...string) Element {
	e.Values = values
	return e
}

func (e Element) perhapsEmpty() Element {
	e.MayBeEmpty = true
	return e
}
