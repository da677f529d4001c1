Literal
  = Number
  / 'null'i B { return constant(null); }
  / Boolean
  / StringLiteral
  / Interval
  / typeName:$('date'i / 'timestamp_ntz'i / 'timestamp_ltz'i / 'timestamp'i / 'interval'i / 'x'i) B text:String
    { return node('literal', { form: 'typed', typeName: typeName.toLowerCase(), text }); }
  / 'time'i B String { unsupported('The type TIME'); }

Boolean = 'true'i B { return constant(true); } / 'false'i B { return constant(false); }

Number "a number" = minus:('-' _)? digits:$(Digits ('e'i [+-]? [0-9]+)? ('bd'i / [lsydf]i)?) B
  { return node('literal', { form: 'number', text: minus ? `-${digits}` : digits }); }

Digits = [0-9]+ ('.' [0-9]*)? / '.' [0-9]+

Interval
  = 'interval'i B sign:Sign text:String from:IntervalField 'to'i B to:IntervalField
    { return node('literal', { form: 'intervalRange', text: build.signed(sign, text), from, to }); }
  / 'interval'i B parts:IntervalPart+ { return node('literal', { form: 'interval', parts }); }

IntervalPart = sign:Sign value:(String / @$Digits _) unit:IntervalUnit { return { value: build.signed(sign, value), unit }; }

IntervalUnit = unit:$('year'i / 'month'i / 'week'i / 'day'i / 'hour'i / 'minute'i / 'second'i / 'millisecond'i / 'microsecond'i) 's'i? B
  { return unit.toLowerCase(); }

Sign = (@[+-] _)?

StringLiteral = text:String { return constant(text); }

String "a string" = pieces:(@StringPiece _)+ { return pieces.join(''); }

StringPiece
  = 'r'i @("'" @$[^']* "'" / '"' @$[^"]* '"')
  / "'" body:$([^'\\]+ / '\\' . / "''")* "'" { return build.unescape(body, "'"); }
  / '"' body:$([^"\\]+ / '\\' . / '""')* '"' { return build.unescape(body, '"'); }

IdentifierList = Open @Identifier|1.., Comma| Close

// As in Spark, almost any keyword can be a name.
Identifier "a name"
  = parts:IdentifierClause { return parts.join('.'); }
  / !([0-9]+ ![a-z_]i) @Word _
  / '`' name:$([^`]+ / '``')* '`' _ { return name.replaceAll('``', '`'); }

IdentifierClause
  = 'identifier'i _ Open text:String Close { return text.split('.').map((part) => part.replace(/^`|`$/g, '')); }
  / 'identifier'i _ Open String '||' { unsupported('IDENTIFIER with an expression', 'Give it one string.'); }

Word = $[a-z0-9_]i+

// A word that starts a clause, and so is no alias unless AS comes before it.
ClauseWord = word:Word &{ return build.startsClause(word); }

// FROM as a keyword, and not as the name of a column.
FromClause = 'from'i B (Open / !ClauseWord !(('and'i / 'or'i / 'is'i / 'in'i / 'like'i) B) Identifier)

As = 'as'i B
Comma = ',' _
Dot = '.' _
Open = '(' _
Close = ')' _

// The end of a keyword.
B = ![a-z0-9_]i _

// A hint is a comment here: none changes a result.
_ "space" = ([ \t\r\n\f\v\u00a0\u1680\u2000-\u200a\u2028\u202f\u205f\u3000\ufeff]+ / '--' [^\r\n]* / Comment)*

Comment = '/*' (Comment / !'*/' !'/*' .)* '*/'
