// DynamoDB tags each attribute of an item with its type, as in {"price": {"N": "9.5"}}. These functions drop the tags.
import type { DataType } from '../../query/types.ts';
import { JsonArray, JsonNumber, JsonObject, NUMBER_PATTERN, type Json } from '../json.ts';

const IMAGES = new Set(['Keys', 'NewImage', 'OldImage']);
/** The most digits that a stream record's sequence number can have. */
const SEQUENCE_DIGITS = 40;
const TAG = /^(?:[SNB]S?|BOOL|NULL|M|L)$/i;
const NUMBER = new RegExp(`^(?:${NUMBER_PATTERN})$`);

/** Gives the images of a stream record's `dynamodb` as plain JSON. */
export function plainImages(change: JsonObject): JsonObject {
  const images = [...IMAGES].flatMap((name): [string, Json][] => {
    const image = change.get(name);
    return image instanceof JsonObject ? [[name, plainItem(image)]] : [];
  });
  return JsonObject.of(images);
}

/** Sequence numbers differ in length, and can be too long for a decimal. Padded, their order as text is the changes'. */
export function changeVersionOf(change: JsonObject): JsonObject | undefined {
  const number = change.get('SequenceNumber');
  if (typeof number !== 'string') return undefined;
  return JsonObject.of([['changeVersion', number.padStart(SEQUENCE_DIGITS, '0')]]);
}

export function plainItem(item: JsonObject): JsonObject {
  return mapValues(item, plainValue);
}

/** A schema that declares `dynamodb` itself may spell out an attribute's tag, or declare the attribute's plain type. */
export function withDeclaredImages(record: JsonObject, type: DataType): JsonObject {
  const asDeclared = (image: Json, name: string): Json => {
    if (!IMAGES.has(name) || !(image instanceof JsonObject)) return image;
    const imageType = typeOfField(type, name);
    if (imageType?.kind !== 'struct') return image;
    return mapValues(image, (value, key) => (takesTag(typeOfField(imageType, key), value) ? value : plainValue(value)));
  };
  return mapValues(record, (value, key) =>
    key === 'dynamodb' && value instanceof JsonObject ? mapValues(value, asDeclared) : value,
  );
}

/** A map, or a struct whose fields are named like tags, may also be the plain type of an attribute that is a map. */
function takesTag(type: DataType | undefined, attribute: Json): boolean {
  const isMap = attribute instanceof JsonObject && attribute.keys[0] === 'M';
  if (type?.kind === 'map') return !isMap || type.value.kind === 'map';
  if (type?.kind !== 'struct' || !type.fields.every(({ name }) => TAG.test(name))) return false;
  return !isMap || typeOfField(type, 'M') !== undefined;
}

function typeOfField(type: DataType, key: string): DataType | undefined {
  if (type.kind !== 'struct') return undefined;
  return type.fields.find(({ name }) => name.toLowerCase() === key.toLowerCase())?.type;
}

function plainValue(attribute: Json): Json {
  if (!(attribute instanceof JsonObject) || attribute.keys.length !== 1) return attribute;
  const value = attribute.values[0] ?? null;
  switch (attribute.keys[0]) {
    case 'NULL':
      return null;
    case 'N':
      return plainNumber(value);
    case 'NS':
      return value instanceof JsonArray ? JsonArray.of(value.items.map(plainNumber)) : value;
    case 'L':
      return value instanceof JsonArray ? JsonArray.of(value.items.map(plainValue)) : value;
    case 'M':
      return value instanceof JsonObject ? mapValues(value, plainValue) : value;
    default:
      return TAG.test(attribute.keys[0]!) ? value : attribute;
  }
}

function plainNumber(value: Json): Json {
  return typeof value === 'string' && NUMBER.test(value) ? new JsonNumber(value) : value;
}

function mapValues({ keys, values }: JsonObject, change: (value: Json, key: string) => Json): JsonObject {
  return JsonObject.of(keys.map((key, index) => [key, change(values[index] ?? null, key)]));
}
