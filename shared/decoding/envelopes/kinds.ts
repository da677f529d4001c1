// What AWS's services put around an event, and how each is opened.
import type { DataType } from '../../query/types.ts';
import { JsonArray, JsonObject, jsonText, type Json } from '../json.ts';
import { changeVersionOf, plainImages, withDeclaredImages } from './dynamodb.ts';

export type Attributes = Readonly<Record<string, string>>;

export interface Contents {
  /** Holds the events, in any form that a message's body may have. */
  readonly body: string;
  /** Where to look for a column that an event lacks, in this order. */
  readonly headers: readonly (Json | undefined)[];
  readonly attributes?: Attributes;
}

export interface EnvelopeKind {
  /** The keys that it always has. */
  readonly keys: readonly string[];
  readonly otherKeys: readonly string[];
  /** The keys that hold its contents. */
  readonly payload: readonly string[];
  /** A schema that lacks this key describes the contents, even where all its names are also the envelope's. */
  readonly mark?: string;
  /** The payload is a list of records. An ordinary event may have such a list too, unless there are further `keys`. */
  readonly isList?: true;
  /** The payload is in base64, so a column of that name which is not text may well be the event's own. */
  readonly isEncoded?: true;
  /** Gives undefined for an object that only has the same keys. */
  open(object: JsonObject): Contents | undefined;
  /** Adapts the envelope to a schema that declares its payload, with this type. */
  asEvent?(object: JsonObject, type: DataType): JsonObject;
}

const SNS_SIGNING_KEYS = ['Signature', 'SignatureVersion', 'SigningCertURL', 'UnsubscribeURL'];
const STREAM_RECORD_KEYS = ['eventID', 'eventName', 'eventVersion', 'eventSourceARN', 'awsRegion', 'invokeIdentityArn'];
const KAFKA_KEYS = ['partition', 'offset', 'timestampType', 'key', 'headers', 'bootstrapServers'];
const MQ_KEYS = ['messageID', 'messageType', 'destination', 'brokerInTime', 'brokerOutTime', 'basicProperties'];

const SNS: EnvelopeKind = {
  keys: ['TopicArn', 'Type', 'Message'],
  otherKeys: ['MessageId', 'Subject', 'Timestamp', 'SequenceNumber', 'MessageAttributes', ...SNS_SIGNING_KEYS],
  payload: ['Message'],
  mark: 'TopicArn',
  open(object) {
    const body = object.get('Message');
    if (object.get('Type') !== 'Notification' || typeof body !== 'string') return undefined;
    return { body, headers: [object], attributes: attributesIn(object.get('MessageAttributes'), 'Value') };
  },
};

const EVENT_BRIDGE: EnvelopeKind = {
  keys: ['detail-type', 'source', 'detail'],
  otherKeys: ['version', 'id', 'account', 'time', 'region', 'resources', 'replay-name'],
  payload: ['detail'],
  mark: 'detail-type',
  open: (object) => ({ body: bodyOf(object.get('detail')), headers: [object] }),
};

/** The event is what the function returned. Where it failed, or returned no event, it is what the function was given. */
const LAMBDA_DESTINATION: EnvelopeKind = {
  keys: ['requestContext', 'requestPayload'],
  otherKeys: ['version', 'timestamp', 'responseContext', 'responsePayload'],
  payload: ['requestPayload', 'responsePayload'],
  open(object) {
    const context = object.get('requestContext');
    if (!(context instanceof JsonObject) || !context.keys.includes('condition')) return undefined;
    const [request, response] = [object.get('requestPayload'), object.get('responsePayload')];
    const hasResult = context.get('condition') === 'Success' && /^\s*[[{]/.test(bodyOf(response));
    const [event, other] = hasResult ? [response, request] : [request, response];
    return { body: bodyOf(event), headers: [object, context, object.get('responseContext'), other] };
  },
};

/** The event is the item after the change, or before it where it was removed. */
const DYNAMODB: EnvelopeKind = {
  keys: ['eventName', 'dynamodb'],
  otherKeys: [...STREAM_RECORD_KEYS, 'eventSource', 'userIdentity', 'tableName', 'recordFormat'],
  payload: ['dynamodb'],
  open(object) {
    const change = object.get('dynamodb');
    if (!(change instanceof JsonObject)) return undefined;
    const images = plainImages(change);
    const item = images.get('NewImage') ?? images.get('OldImage') ?? images.get('Keys');
    return item ? { body: jsonText(item), headers: [images, change, changeVersionOf(change), object] } : undefined;
  },
  asEvent: withDeclaredImages,
};

const KINESIS: EnvelopeKind = {
  keys: ['partitionKey', 'sequenceNumber', 'data'],
  otherKeys: [...STREAM_RECORD_KEYS, 'eventSource', 'kinesisSchemaVersion', 'approximateArrivalTimestamp'],
  payload: ['data'],
  isEncoded: true,
  open(object) {
    const isRecord = object.get('eventSource') === 'aws:kinesis' || object.keys.includes('kinesisSchemaVersion');
    return isRecord ? { body: bodyOf(object.get('data')), headers: [object] } : undefined;
  },
};

/** A pipe delivers a message broker's record with its payload in base64. */
function brokerRecord(sources: string[], payload: string, key: string, otherKeys: string[]): EnvelopeKind {
  return {
    keys: ['eventSource', key, payload],
    otherKeys: ['eventSourceArn', 'eventSourceKey', 'timestamp', ...otherKeys],
    payload: [payload],
    isEncoded: true,
    open(object) {
      const isRecord = sources.includes(bodyOf(object.get('eventSource')));
      return isRecord ? { body: bodyOf(object.get(payload)), headers: [object] } : undefined;
    },
  };
}

const SQS: EnvelopeKind = {
  keys: ['eventSource', 'messageId', 'body'],
  otherKeys: ['receiptHandle', 'attributes', 'messageAttributes', 'md5OfBody', 'eventSourceARN', 'awsRegion'],
  payload: ['body'],
  open(object) {
    if (object.get('eventSource') !== 'aws:sqs') return undefined;
    const attributes = attributesIn(object.get('messageAttributes'), 'stringValue');
    return { body: bodyOf(object.get('body')), headers: [object], attributes };
  },
};

/** A Lambda function gets a Kinesis record or an SNS notification one level down, and may pass it on like that. */
function lambdaRecord(sourceKey: string, source: string, payload: string, otherKeys: string[]): EnvelopeKind {
  return {
    keys: [sourceKey, payload],
    otherKeys,
    payload: [payload],
    open(object) {
      const record = object.get(payload);
      if (object.get(sourceKey) !== source || !(record instanceof JsonObject)) return undefined;
      const attributes = attributesIn(record.get('MessageAttributes'), 'Value');
      return { body: bodyOf(record.get('data') ?? record.get('Message')), headers: [record, object], attributes };
    },
  };
}

function list(payload: string, keys: string[] = [], otherKeys: string[] = []): EnvelopeKind {
  return {
    keys: [payload, ...keys],
    otherKeys,
    payload: [payload],
    isList: true,
    open(object) {
      const records = object.get(payload);
      if (!(records instanceof JsonArray)) return undefined;
      const [first] = records.items;
      const isSingle = records.items.length === 1 && first instanceof JsonObject;
      return { body: isSingle ? first.text : records.text, headers: [object] };
    },
  };
}

export const ENVELOPE_KINDS: readonly EnvelopeKind[] = [
  SNS,
  EVENT_BRIDGE,
  LAMBDA_DESTINATION,
  DYNAMODB,
  KINESIS,
  SQS,
  brokerRecord(['aws:kafka', 'SelfManagedKafka'], 'value', 'topic', KAFKA_KEYS),
  brokerRecord(['aws:amq', 'aws:rmq'], 'data', 'redelivered', MQ_KEYS),
  { ...lambdaRecord('eventSource', 'aws:kinesis', 'kinesis', STREAM_RECORD_KEYS), isEncoded: true },
  lambdaRecord('EventSource', 'aws:sns', 'Sns', ['EventVersion', 'EventSubscriptionArn']),
  list('Records'),
  list('logEvents', ['messageType', 'logGroup'], ['owner', 'logStream', 'subscriptionFilters']),
];

export function bodyOf(payload: Json = null): string {
  return typeof payload === 'string' ? payload : jsonText(payload);
}

function attributesIn(attributes: Json | undefined, valueKey: string): Attributes {
  if (!(attributes instanceof JsonObject)) return {};
  const entries = attributes.values.flatMap((attribute, index): [string, string][] => {
    const value = attribute instanceof JsonObject ? attribute.get(valueKey) : undefined;
    return typeof value === 'string' ? [[attributes.keys[index]!, value]] : [];
  });
  return Object.fromEntries(entries);
}
