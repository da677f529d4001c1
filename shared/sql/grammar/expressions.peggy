// Operators and special forms become calls, under the names of the function registry.

StandaloneExpression = _ @SelectItem

Expressions = Expression|1.., Comma|

Expression = terms:Conjunction|1.., 'or'i B| { return build.balanced('or', terms); }

Conjunction = terms:Negation|1.., 'and'i B| { return build.balanced('and', terms); }

Negation
  = (Not / '!' !'=' _) operand:Negation { return call('not', operand); }
  / operand:Value predicate:Predicate? { return predicate ? { ...predicate(operand), at: here() } : operand; }

Not = 'not'i B

Predicate
  = not:Not? name:Like quantifier:$('any'i / 'some'i / 'all'i) B Open patterns:Expressions Close
    { return (operand) => build.likeMany(name, quantifier, not !== null, operand, patterns); }
  / not:Not? test:Test { return (operand) => build.negateIf(not !== null, test(operand)); }
  / 'is'i B not:Not? ('null'i / 'unknown'i) B { return (operand) => call(not ? 'isnotnull' : 'isnull', operand); }
  / 'is'i B not:Not? truth:Boolean { return (operand) => build.negateIf(not !== null, call('<=>', operand, truth)); }
  / 'is'i B not:Not? 'distinct'i B 'from'i B other:Value { return (operand) => build.negateIf(not === null, call('<=>', operand, other)); }

Test
  = 'between'i B low:Value 'and'i B high:Value { return (operand) => call('between', operand, low, high); }
  / 'in'i B Open query:Query Close { return (operand) => node('subquery', { form: 'in', query, values: build.membersOf(operand) }); }
  / 'in'i B Open list:Expressions Close { return (operand) => node('call', { name: 'in', args: [operand, ...list] }); }
  / ('rlike'i / 'regexp'i) B pattern:Value { return (operand) => call('rlike', operand, pattern); }
  / name:Like pattern:Value escape:('escape'i B @StringLiteral)?
    { return (operand) => call(name, operand, pattern, ...(escape ? [escape] : [])); }

Like = name:$('like'i / 'ilike'i) B { return name.toLowerCase(); }

Value = first:Unary rest:(BinaryOperator Unary)* { return build.byPrecedence(first, rest); }

BinaryOperator "an operator"
  = @$('<=>' / '<<' / '>>>' / '>>' / '<=' / '>=' / '<>' / '!=' / '!<' / '!>' / '==' / '||' / !Pipe '|' / '-' !'>' / '=' !'>' / [+*/%&^<>]) _
  / 'div'i B { return 'div'; }

Unary
  = operand:Primary suffixes:Suffix* { return suffixes.length === 0 ? operand : { ...chain(operand, suffixes), at: here() }; }
  / '-' _ operand:Unary { return call('negative', operand); }
  / '+' _ operand:Unary { return call('positive', operand); }
  / '~' _ operand:Unary { return call('~', operand); }

Suffix
  = '[' _ index:Value ']' _ { return (operand) => call('[]', operand, index); }
  / Dot name:Identifier { return (operand) => build.fieldOf(operand, name, here()); }
  / '::' _ type:Type { return (operand) => node('cast', { operand, type }); }
  / ':' _ (Identifier / '[') { unsupported('The VARIANT path operator', 'Use from_json or get_json_object.'); }
  / Collate

Collate = 'collate'i B Identifier { unsupported('COLLATE', 'To ignore case, compare with lower().'); }

Primary
  = Literal
  / Case
  / 'exists'i _ Open query:Query Close { return node('subquery', { form: 'exists', query, values: [] }); }
  / SpecialCall
  / Star
  / parameters:(IdentifierList / name:Identifier { return [name]; }) '->' _ body:Expression { return node('lambda', { parameters, body }); }
  / Open query:Query Close { return node('subquery', { form: 'scalar', query, values: [] }); }
  / Open items:Items Close { return items.length === 1 && items[0].kind !== 'alias' ? items[0] : node('call', { name: 'struct', args: items }); }
  / FunctionCall
  / !(FromClause / 'select'i B / 'case'i B 'when'i B) @Name
  / (':' Identifier / '?') { unsupported('A parameter marker', 'Write the value into the text.'); }

Name = parts:NameParts { return node('name', { parts }); }

NameParts = parts:(IdentifierClause / Identifier)|1.., Dot| { return parts.flat(); }

Star = qualifier:(@Identifier Dot)* '*' _ except:('except'i B Open !('select'i B) @Name|1.., Comma| Close)?
  { return node('star', { qualifier: qualifier.length > 0 ? qualifier : undefined, except: except ?? undefined }); }

Case = 'case'i B subject:(!('when'i B) @Expression)? branches:('when'i B @Expression 'then'i B @Expression)+
    otherwise:('else'i B @Expression)? 'end'i B
  {
    const args = branches.flatMap(([test, result]) => [subject ? call('=', subject, test) : test, result]);
    return node('call', { name: 'when', args: otherwise ? [...args, otherwise] : args });
  }

SpecialCall
  = name:$('cast'i / 'try_cast'i) _ Open operand:Expression As type:Type Close
    { return node('cast', { operand, type, mode: name.length > 4 ? 'try' : 'ansi' }); }
  / 'struct'i _ Open args:SelectItem|.., Comma| Close { return node('call', { name: 'struct', args }); }
  / 'extract'i _ Open field:(Identifier / String) 'from'i B source:Value Close { return call('extract', constant(field), source); }
  / 'position'i _ Open part:Value 'in'i B whole:Value Close { return call('position', part, whole); }
  / ('substring'i / 'substr'i) _ Open text:Value 'from'i B start:Value length:('for'i B @Value)? Close
    { return call('substring', text, start, ...(length ? [length] : [])); }
  / 'overlay'i _ Open text:Value 'placing'i B part:Value 'from'i B start:Value length:('for'i B @Value)? Close
    { return call('overlay', text, part, start, ...(length ? [length] : [])); }
  / 'trim'i _ Open name:TrimSide characters:(!('from'i B) @Value)? 'from'i B text:Value Close
    { return characters ? call(name, characters, text) : call(name, text); }
  / name:UnitFunction Open unit:TimeUnit Comma first:Value Comma second:Value Close { return call(name, constant(unit), first, second); }

TrimSide = 'leading'i B { return 'ltrim'; } / 'trailing'i B { return 'rtrim'; } / ('both'i B)? { return 'trim'; }

UnitFunction
  = ('timestampadd'i / 'dateadd'i / 'date_add'i) _ { return 'timestampadd'; }
  / ('timestampdiff'i / 'datediff'i / 'date_diff'i / 'timediff'i) _ { return 'timestampdiff'; }

TimeUnit = unit:$('year'i / 'quarter'i / 'month'i / 'week'i / 'dayofyear'i / 'day'i / 'hour'i / 'minute'i / 'second'i
  / 'millisecond'i / 'microsecond'i) B { return unit.toUpperCase(); }

FunctionCall = (('system'i _ Dot)? 'builtin'i _ Dot)? name:Identifier Open all:(@Quantifier !(Comma / Close))? args:Argument|.., Comma| nullsInside:Nulls? Close
    withinGroup:('within'i B 'group'i B Open 'order'i B 'by'i B @Orderings Close)?
    filter:('filter'i _ Open 'where'i B @Expression Close)? nulls:Nulls? over:('over'i B @WindowSpecification)?
  { return build.functionCall(name, args, { distinct: all === false, withinGroup, filter, ignoreNulls: nulls ?? nullsInside, over }, here()); }

Argument = name:Identifier '=>' _ operand:Expression { return node('namedArgument', { name, operand }); } / Expression

Nulls = 'ignore'i B 'nulls'i B { return true; } / 'respect'i B 'nulls'i B { return false; }

WindowSpecification
  = name:Identifier { return { name, partitionBy: [], orderBy: [] }; }
  / Open name:(!(PartitionBy / SortBy / Frame) @Identifier)? partitionBy:(PartitionBy @Expressions)? orderBy:(SortBy @Orderings)? frame:Frame? Close
    { return { name: name ?? undefined, partitionBy: partitionBy ?? [], orderBy: orderBy ?? [], frame: frame ?? undefined }; }

PartitionBy = ('partition'i / 'distribute'i) B 'by'i B

SortBy = ('order'i / 'sort'i) B 'by'i B

Frame = unit:$('rows'i / 'range'i) B limits:('between'i B @FrameLimit 'and'i B @FrameLimit / start:FrameLimit { return [start, { side: 'current' }]; })
    ('exclude'i B { unsupported('EXCLUDE in a frame', 'End the frame at 1 PRECEDING, or subtract the current row.'); })?
  { return { unit: unit.toLowerCase(), start: limits[0], end: limits[1], at: here() }; }

FrameLimit
  = 'current'i B 'row'i B { return { side: 'current' }; }
  / distance:('unbounded'i B { return undefined; } / Value) side:$('preceding'i / 'following'i) B { return { side: side.toLowerCase(), distance }; }
