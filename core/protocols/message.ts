// What both protocols share: the envelope of a request and of a reply, and checking them.
import * as v from 'valibot';
import { ERROR_CODES, PgenError, toPgenError } from '../errors.ts';
import { tryJson } from '../text.ts';

const PROTOCOL_VERSION = 1;

/** A protocol: for each operation, the schemas of its parameters and of its result. */
export type Operations = Record<string, { params: v.GenericSchema; result: v.GenericSchema }>;
export type Params<O extends Operations, Op extends keyof O> = v.InferOutput<O[Op]['params']>;
export type Result<O extends Operations, Op extends keyof O> = v.InferOutput<O[Op]['result']>;
export type Call<O extends Operations> = <Op extends keyof O & string>(
  op: Op,
  params: Params<O, Op>,
) => Promise<Result<O, Op>>;
export type Handlers<O extends Operations> = {
  [Op in keyof O]: (params: Params<O, Op>) => Result<O, Op> | Promise<Result<O, Op>>;
};

const Id = v.pipe(v.number(), v.safeInteger());
const WithId = v.object({ id: Id });
const Versioned = v.object({ v: v.number() });
const Request = v.object({ v: v.number(), id: Id, op: v.string(), params: v.optional(v.unknown(), {}) });
const Reply = v.object({
  v: v.number(),
  id: v.nullable(Id),
  result: v.optional(v.unknown()),
  error: v.optional(v.object({ code: v.fallback(v.picklist(ERROR_CODES), 'internal'), message: v.string() })),
});
export type Request = v.InferOutput<typeof Request>;
export type Reply = v.InferOutput<typeof Reply>;

/** Where data first departs from its schema. It never quotes a value, which might be a secret. */
export function faultyPart(issues: v.GenericIssue[]): string {
  return (issues[0] && v.getDotPath(issues[0])?.slice(0, 80)) ?? 'the top level';
}

function checked<S extends v.GenericSchema>(schema: S, data: unknown, what: string): v.InferOutput<S> {
  const parsed = v.safeParse(schema, data, { abortEarly: true });
  if (parsed.success) return parsed.output;
  throw new PgenError(
    'bad-message',
    `A ${what} was malformed at ${faultyPart(parsed.issues)}. Check that both ends run the same PGen release.`,
  );
}

export function parseMessage(json: string): unknown {
  const message = tryJson(json);
  if (message !== undefined) return message;
  throw new PgenError('bad-message', 'A message was not JSON. Check that the other end is PGen.');
}

/** An `id` of null means that the failure belongs to no request that could be read. */
export function errorReply(id: number | null, cause: unknown): Reply {
  const { code, message } = toPgenError(cause);
  return { v: PROTOCOL_VERSION, id, error: { code, message } };
}

/** Checks a request, runs its handler and gives the reply. Never rejects. */
export async function answer<O extends Operations>(
  operations: O,
  handlers: Handlers<O>,
  message: unknown,
): Promise<Reply> {
  try {
    const version = checked(Versioned, message, 'request').v;
    if (version !== PROTOCOL_VERSION) {
      throw new PgenError('unsupported-version', `Protocol version ${version} is unknown here. Upgrade PGen.`);
    }
    const { id, op, params } = checked(Request, message, 'request');
    const operation = Object.hasOwn(operations, op) ? operations[op] : undefined;
    if (!operation) throw new PgenError('bad-message', 'A request named an unknown operation. Upgrade PGen.');
    const result = await handlers[op as keyof O](checked(operation.params, params, 'request'));
    return { v: PROTOCOL_VERSION, id, result };
  } catch (error) {
    return errorReply(v.is(WithId, message) ? message.id : null, error);
  }
}

/** The asking end of a protocol: numbers requests, and pairs replies with them. */
export class Caller<O extends Operations> {
  readonly #operations: O;
  readonly #send: (request: Request) => void;
  readonly #pending = new Map<number, { resolve(result: unknown): void; reject(error: PgenError): void }>();
  #lastId = 0;
  /** Why no more calls can be made, once that is so. */
  failure: PgenError | undefined;

  constructor(operations: O, send: (request: Request) => void) {
    this.#operations = operations;
    this.#send = send;
  }

  readonly call: Call<O> = async (op, params) => {
    if (this.failure) throw this.failure;
    const id = ++this.#lastId;
    const result = await new Promise((resolve, reject) => {
      this.#pending.set(id, { resolve, reject });
      this.#send({ v: PROTOCOL_VERSION, id, op, params });
    }).finally(() => this.#pending.delete(id));
    return checked(this.#operations[op]?.result ?? v.never(), result, 'reply');
  };

  /** Takes a message from the other end. One that fits no call ends them all. */
  receive(message: unknown): void {
    try {
      const { id, result, error } = checked(Reply, message, 'reply');
      const pending = id === null ? undefined : this.#pending.get(id);
      const refusal = error && new PgenError(error.code, error.message);
      if (!pending) throw refusal ?? new PgenError('bad-message', 'A reply fitted no request. Try again.');
      if (refusal) pending.reject(refusal);
      else pending.resolve(result);
    } catch (error) {
      this.fail(toPgenError(error));
    }
  }

  /** Rejects every pending call and every later one. The first failure stands. */
  fail(error: PgenError): void {
    this.failure ??= error;
    for (const pending of this.#pending.values()) pending.reject(this.failure);
  }
}
