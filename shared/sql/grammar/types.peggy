StandaloneType = _ @Type

StandaloneSchema = _ @(fields:Field|1.., Comma| !. { return { kind: 'struct', fields }; } / Struct)

Type
  = 'array'i _ '<' _ element:Type '>' _ { return { kind: 'array', element }; }
  / 'map'i _ '<' _ key:Type Comma value:Type '>' _ { return { kind: 'map', key, value }; }
  / Struct
  / 'interval'i B from:IntervalField to:('to'i B @IntervalField)? { return build.intervalType(from, to ?? from, here()); }
  / 'timestamp'i B 'without'i B 'time'i B 'zone'i B { return { kind: 'timestamp_ntz' }; }
  / 'timestamp'i B 'with'i B 'local'i B 'time'i B 'zone'i B { return { kind: 'timestamp' }; }
  / name:TypeName sizes:(Open @(@$[0-9]+ _)|1..2, Comma| Close)? Collate? { return build.namedType(name, (sizes ?? []).map(Number), here()); }

TypeName "a type" = @Word _ !'<' / !('array'i / 'map'i / 'struct'i) @Word _

Struct = 'struct'i _ '<' _ fields:Field|.., Comma| '>' _ { return { kind: 'struct', fields }; }

Field = name:Identifier (':' _)? type:Type ('not'i B 'null'i B)? ('comment'i B String)? { return { name, type }; }

IntervalField = unit:$('year'i / 'month'i / 'day'i / 'hour'i / 'minute'i / 'second'i) B { return unit.toLowerCase(); }
