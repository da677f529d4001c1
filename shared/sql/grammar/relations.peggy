// What follows FROM.

From = 'from'i B first:Relation others:CommaJoin* views:LateralView* pivot:Pivot? unpivot:Unpivot?
  { return chain(first, [...others, ...views, pivot, unpivot]); }

CommaJoin = Comma lateral:Lateral? right:RelationPrimary steps:RelationStep*
  {
    const join = build.join('inner', right, { lateral: lateral !== null }, here());
    return (left) => chain(join(left), steps);
  }

Relation = Lateral? first:RelationPrimary steps:RelationStep* { return chain(first, steps); }

RelationStep = Join / Pivot / Unpivot

Lateral = 'lateral'i B !('view'i B) { return true; }

Join
  = 'natural'i B type:JoinType 'join'i B right:RelationPrimary { return build.join(type, right, { natural: true }, here()); }
  / type:JoinType 'join'i B lateral:Lateral? right:RelationPrimary criteria:JoinCriteria?
    { return build.join(type, right, { ...criteria, lateral: lateral !== null }, here()); }

JoinType
  = ('left'i B)? type:$('semi'i / 'anti'i) B { return type.toLowerCase(); }
  / type:$('left'i / 'right'i / 'full'i) B ('outer'i B)? { return type.toLowerCase(); }
  / (('inner'i / 'cross'i) B)? { return 'inner'; }

JoinCriteria
  = 'on'i B on:Expression { return { on }; }
  / 'using'i B using:IdentifierList { return { using }; }

RelationPrimary = first:RelationBody TimeTravel? sample:Sample? watermark:Watermark? alias:TableAlias?
  { return chain(first, [sample, watermark, alias]); }

RelationBody
  = 'stream'i B @(Open @Input Close / !ClauseWord @Input)
  / Open input:Query Close { return node('aliased', { input }); }
  / Open @Relation Close
  / Values
  / !IdentifierClause call:FunctionCall { return node('tableFunction', { call }); }
  / Input

Input = parts:NameParts { return node('input', { name: parts.join('.') }); }

Values = 'values'i B !ClauseWord rows:ValuesRow|1.., Comma| alias:TableAlias? { return chain(node('values', { rows }), [alias]); }

ValuesRow = Open @Items Close !BinaryOperator / value:Expression { return [value]; }

TableAlias = name:(As @Identifier / !ClauseWord @Identifier) columns:IdentifierList?
  { return step('aliased', { name, columns: columns ?? undefined }); }

Watermark = 'watermark'i B time:WatermarkTime 'delay'i B 'of'i B delay:Interval { return step('withWatermark', { time, delay }); }

WatermarkTime = operand:Expression name:(As? !('delay'i B 'of'i B) @Identifier)?
  { return name === null ? operand : node('alias', { operand, names: [name] }); }

TimeTravel = ('for'i B)? ('version'i / 'timestamp'i / 'system_version'i / 'system_time'i) B As 'of'i B { unsupported('Time travel'); }

Sample = 'tablesample'i B Open sample:SampleSize Close ('repeatable'i B Open Number Close)? { return sample; }

SampleSize
  = count:Expression 'rows'i B { return step('limit', { count }); }
  / 'bucket'i B part:Number 'out'i B 'of'i B whole:Number { return step('where', { condition: call('<', call('rand'), call('/', part, whole)) }); }
  / part:Number 'percent'i B { return step('where', { condition: call('<', call('rand'), call('/', part, constant(100))) }); }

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
