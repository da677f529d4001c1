// Spark SQL's queries. Actions yield the nodes of query/syntax.ts, with the help of ../actions.ts.
// Each token takes the space after it, and a keyword is written 'word'i B.

{
  const build = options.actions;
  const here = () => ({ text: input, start: offset(), end: range().end });
  const node = (kind, members) => ({ kind, ...members, at: here() });
  const call = (name, ...args) => node('call', { name, args });
  const constant = (value) => build.constant(value, here());
  const unsupported = (feature, wayForward) => build.unsupported(feature, here(), wayForward);
  // A clause is parsed into a function from the node before it to the node that it makes.
  const step = (kind, members) => {
    const made = node(kind, members);
    return (input) => ({ ...made, input });
  };
  const chain = (first, steps) => steps.reduce((result, next) => (next ? next(result) : result), first);
}

Statement = _ @Query (';' _)*

Query
  = 'with'i B Recursive? definitions:Definition|1.., Comma| input:Query { return node('with', { definitions, input }); }
  / first:Union organization:Organization pipes:(Pipe @PipeOperator)* { return chain(first, [organization, ...pipes]); }

Recursive = 'recursive'i B !('as'i B / Open) { unsupported('WITH RECURSIVE', 'Work those rows out beforehand, and declare them as a table.'); }

Definition = name:Identifier columns:IdentifierList? As? Open input:Query Close
  { return node('aliased', { name, columns: columns ?? undefined, input }); }

Union = first:Intersection rest:UnionStep* { return chain(first, rest); }
UnionStep = operator:$('union'i / 'except'i / 'minus'i) B all:Quantifier? right:Intersection
  { return build.setOperation(operator, all, right, here()); }

Intersection = first:QueryPrimary rest:IntersectStep* { return chain(first, rest); }
IntersectStep = 'intersect'i B all:Quantifier? right:QueryPrimary
  { return build.setOperation('intersect', all, right, here()); }

Quantifier = 'all'i B { return true; } / 'distinct'i B { return false; }

QueryPrimary
  = list:SelectList input:From? clauses:SelectClauses { return build.select(list, input, clauses); }
  / input:From list:SelectList clauses:SelectClauses { return build.select(list, input, clauses); }
  / From
  / 'table'i B @Input
  / Values
  / Open @Query Close

SelectList
  = 'select'i B 'transform'i _ Open Expressions Close ('row'i / 'recordwriter'i / 'using'i B String) { unsupported('A TRANSFORM script', 'Use map or flatMap.'); }
  / 'select'i B all:(@Quantifier !(Comma / FromClause))? items:Items { return { distinct: all === false, items, at: here() }; }

Items = SelectItem|1.., Comma|

SelectItem = operand:Expression names:ColumnAlias? { return names ? node('alias', { operand, names }) : operand; }

ColumnAlias
  = As? @IdentifierList
  / name:(As @Identifier / !ClauseWord @Identifier / !FromClause @Identifier &(Comma / FromClause)) { return [name]; }

SelectClauses = views:LateralView* where:Where? groupBy:GroupBy? having:('having'i B @Expression)?
    windows:Windows? qualify:('qualify'i B @Expression)?
  { return { steps: where ? [...views, where] : views, groupBy, having, windows, qualify }; }

Where = 'where'i B condition:Expression { return step('where', { condition }); }

GroupBy
  = 'group'i B 'by'i B 'all'i B !Comma { return { keys: 'all' }; }
  / 'group'i B 'by'i B @(
      keys:Expressions 'with'i B form:$('rollup'i / 'cube'i) B { return build.groupBy([build.subtotals(form, keys.map((key) => [key]), here())], here()); }
    / keys:(!GroupingSets @Expressions)? sets:GroupingSets !Comma { return build.groupBy([sets], here(), keys ?? []); }
    / elements:(GroupingAnalytics / key:Expression { return [[key]]; })|1.., Comma| { return build.groupBy(elements, here()); }
  )

GroupingAnalytics
  = form:$('rollup'i / 'cube'i) _ Open sets:GroupingSet|1.., Comma| Close { return build.subtotals(form, sets, here()); }
  / GroupingSets

GroupingSets = 'grouping'i B 'sets'i B Open sets:(GroupingAnalytics / set:GroupingSet { return [set]; })|1.., Comma| Close
  { return sets.flat(); }

GroupingSet = Open @Expression|.., Comma| Close &(Comma / Close) / key:Expression { return [key]; }

Windows = 'window'i B @(@Identifier As @WindowSpecification)|1.., Comma|

Organization = Distribution? order:OrderBy? Distribution? limit:Limit? { return (input) => chain(input, [order, limit]); }

// There is one partition, so to sort within each is to sort them all.
OrderBy = ('order'i / 'sort'i / 'cluster'i) B 'by'i B order:Orderings { return step('orderBy', { order }); }

Orderings = Ordering|1.., Comma|

Ordering = expression:Expression direction:(@$('asc'i / 'desc'i) B)? nulls:('nulls'i B @$('first'i / 'last'i) B)?
  { return build.ordering(expression, direction, nulls); }

// DISTRIBUTE BY only moves rows between Spark's partitions.
Distribution = 'distribute'i B 'by'i B Expressions

Limit
  = 'limit'i B 'all'i B !Offset { return null; }
  / 'limit'i B count:('all'i B { return undefined; } / Expression) offset:Offset? { return step('limit', { count, offset: offset ?? undefined }); }
  / offset:Offset { return step('limit', { offset }); }

Offset = 'offset'i B @Expression

// A lone bar is the bitwise operator, unless a step follows it.
Pipe = '|>' _ / '|' _ &(word:Word &{ return build.startsPipeStep(word); })

PipeOperator
  = list:SelectList groupBy:GroupBy? windows:Windows? { return (input) => build.select(list, input, { steps: [], groupBy, windows }); }
  / 'extend'i B items:Items { return step('select', { items: [node('star'), ...items] }); }
  / 'set'i B steps:Assignment|1.., Comma| { return (input) => chain(input, steps); }
  / 'drop'i B except:Name|1.., Comma| { return step('select', { items: [node('star', { except })] }); }
  / As name:Identifier { return step('aliased', { name }); }
  / 'aggregate'i B items:(!('group'i B 'by'i B) @Items)? keys:('group'i B 'by'i B @Items)?
    { return step('select', { items: items ?? [], groupBy: { keys: keys ?? [], selected: true } }); }
  / Where / Pivot / Unpivot / BinBy / Sample / Join / UnionStep / IntersectStep
  / &(('order'i / 'limit'i / 'offset'i / 'sort'i / 'cluster'i / 'distribute'i) B) @Organization

Assignment = name:Identifier '=' _ value:Expression { return step('withColumn', { name, value, mustExist: true }); }
