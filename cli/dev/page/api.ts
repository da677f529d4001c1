import { useEffect, useRef, useState } from 'preact/hooks';

type Parameters = Record<string, string | number>;

async function call(path: string, parameters: Parameters, init?: RequestInit): Promise<Response> {
  const search = new URLSearchParams(Object.entries(parameters).map(([name, value]) => [name, String(value)]));
  const response = await fetch(`/api/${path}?${search}`, init);
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function get<Reply>(path: string, parameters: Parameters = {}): Promise<Reply> {
  return (await (await call(path, parameters)).json()) as Reply;
}

/** Fetches again whenever `revision` or a parameter changes: one request at a time, so a slow server gets no backlog. */
export function useFetched<Reply>(path: string, parameters: Parameters, revision: number): Reply | undefined {
  const [reply, setReply] = useState<Reply>();
  const turn = useRef(Promise.resolve());
  useEffect(() => {
    let isWanted = true;
    turn.current = turn.current
      .then(async () => (isWanted ? setReply(await get<Reply>(path, parameters)) : undefined))
      // The overview says so where the server, or this query, has gone.
      .catch(() => undefined);
    return () => {
      isWanted = false;
    };
  }, [path, JSON.stringify(parameters), revision]);
  return reply;
}

type Post = (path: string, parameters?: Parameters, body?: BodyInit) => void;

/** Gives a way to post, and what went wrong with the last post. */
export function usePost(): [post: Post, problem: string | undefined] {
  const [problem, setProblem] = useState<string>();
  const post: Post = (path, parameters = {}, body) => {
    call(path, parameters, { method: 'POST', body }).then(
      () => setProblem(undefined),
      (error: Error) => setProblem(error.message),
    );
  };
  return [post, problem];
}
