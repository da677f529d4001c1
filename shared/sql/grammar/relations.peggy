// What follows FROM.

From = 'from'i B first:Relation others:CommaJoin* views:LateralView* pivot:Pivot? unpivot:Unpivot?
  { return chain(first, [...others, ...views, pivot, unpivot]); }

CommaJoin = Comma lateral:Lateral? right:RelationPrimary steps:RelationStep*
  {
    const join = build.join('inner', right, { lateral: lateral !== null }, here());
    return (left) => chain(join(left), steps);
  }

Relation = Lateral? first:RelationPrimary steps:RelationStep* { return chain(first, steps); }

RelationStep = Join / Pivot / Unpivot / BinBy

BinBy = 'bin'i B 'by'i B { unsupported('BIN BY', 'Group by window().'); }

Lateral = 'lateral'i B !('view'i B) { return true; }

Join
  = type:JoinType 'asof'i B 'join'i B right:RelationPrimary match:MatchCondition criteria:JoinCriteria?
    { return build.join(type, right, { ...criteria, match }, here()); }
  / 'natural'i B type:JoinType 'join'i B right:RelationPrimary { return build.join(type, right, { natural: true }, here()); }
  / type:JoinType 'join'i B lateral:Lateral? right:RelationPrimary criteria:JoinCriteria?
    { return build.join(type, right, { ...criteria, lateral: lateral !== null }, here()); }

MatchCondition
  = 'match_condition'i _ Open @Expression Close
  / JoinCriteria { build.mistake('An ASOF JOIN needs a MATCH_CONDITION before ON, as in MATCH_CONDITION (o.ts >= r.ts).', here()); }

JoinType
  = ('left'i B)? type:$('semi'i / 'anti'i) B { return type.toLowerCase(); }
  / type:$('left'i / 'right'i / 'full'i) B ('outer'i B)? { return type.toLowerCase(); }
  / (('inner'i / 'cross'i) B)? { return 'inner'; }

JoinCriteria
  = 'on'i B on:Expression { return { on }; }
  / 'using'i B using:IdentifierList { return { using }; }
  / Nearest { unsupported('NEAREST BY', 'Use a lateral subquery with ORDER BY and LIMIT.'); }

Nearest = ('approx'i / 'exact'i) B 'nearest'i B

RelationPrimary = first:RelationBody ReadingOptions? sample:Sample? watermark:Watermark? alias:TableAlias?
  { return chain(first, [sample, watermark, alias]); }

RelationBody
  = 'stream'i B @(Open @Input Close / !ClauseWord @Input)
  / Open input:Query Close { return node('aliased', { input }); }
  / Open @Relation Close
  / Values
  / 'json_table'i _ Open { unsupported('JSON_TABLE', 'Use from_json with inline or explode.'); }
  / call:FunctionCall numbered:('with'i B 'ordinality'i B)? { return node('tableFunction', { call, withOrdinality: numbered !== null }); }
  / Input

Input = parts:NameParts { return node('input', { name: parts.join('.') }); }

Values = 'values'i B !ClauseWord rows:ValuesRow|1.., Comma| alias:TableAlias? { return chain(node('values', { rows }), [alias]); }

ValuesRow = Open @Items Close !BinaryOperator / value:Expression { return [value]; }

TableAlias = name:(As @Identifier / !ClauseWord !(Nearest / 'asof'i B 'join'i B / 'match_condition'i _ Open / 'bin'i B 'by'i B) @Identifier) columns:IdentifierList?
  { return step('aliased', { name, columns: columns ?? undefined }); }

Watermark = 'watermark'i B time:WatermarkTime 'delay'i B 'of'i B delay:Interval { return step('withWatermark', { time, delay }); }

WatermarkTime = operand:Expression name:(As? !('delay'i B 'of'i B) @Identifier)?
  { return name === null ? operand : node('alias', { operand, names: [name] }); }

ReadingOptions
  = ('for'i B)? Version As 'of'i B { unsupported('Time travel', 'A table has one version, so join it without AS OF. For the value that held at a time, use ASOF JOIN … MATCH_CONDITION (o.ts >= r.ts).'); }
  / 'changes'i B 'from'i B Version { unsupported('CHANGES'); }
  / ('with'i B Open / 'identified'i B 'by'i B) { unsupported('An option on a table', 'Settings belong to the source, in the pipeline.'); }

Version = ('version'i / 'timestamp'i / 'system_version'i / 'system_time'i) B

Sample
  = 'tablesample'i B Open count:Expression 'rows'i B Close ('repeatable'i B Open Number Close)? { return step('limit', { count }); }
  / 'tablesample'i B { unsupported('TABLESAMPLE by a fraction', 'Use a filter such as rand() < 0.1.'); }

LateralView = 'lateral'i B 'view'i B outer:('outer'i B)? call:FunctionCall name:(!ClauseWord @Identifier)?
    columns:((As / !ClauseWord) @Identifier|1.., Comma|)?
  { return step('lateralView', { call, outer: outer !== null, name: name ?? undefined, columns: columns ?? undefined }); }

Pivot = 'pivot'i B Open aggregates:Items 'for'i B columns:Names 'in'i B Open values:Items Close Close alias:TableAlias?
  {
    const pivot = step('pivot', { aggregates, columns, values });
    return (input) => chain(input, [pivot, alias]);
  }

Unpivot = 'unpivot'i B nulls:(@$('include'i / 'exclude'i) B 'nulls'i B)? Open
    valueColumns:(IdentifierList / name:Identifier { return [name]; }) 'for'i B nameColumn:Identifier
    'in'i B Open groups:UnpivotGroup|1.., Comma| Close Close alias:TableAlias?
  {
    const unpivot = step('unpivot', { includeNulls: nulls?.toLowerCase() === 'include', valueColumns, nameColumn, groups });
    return (input) => chain(input, [unpivot, alias]);
  }

UnpivotGroup = columns:Names name:(As? @(Identifier / String))? { return { columns, name: name ?? undefined }; }

Names = Open @Name|1.., Comma| Close / name:Name { return [name]; }
