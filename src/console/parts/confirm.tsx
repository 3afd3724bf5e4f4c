// Every change to the fleet goes through this button, which asks for confirmation first.
import type { ComponentChildren, VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Api } from '../api.ts';
import { useAction, useConnection } from '../hooks.ts';
import { Problem } from './layout.tsx';

interface ConfirmProps {
  verb: string;
  question: string;
  isPrimary?: boolean;
  act: (api: Api) => Promise<unknown>;
  children: ComponentChildren;
}

export function Confirm({ verb, question, isPrimary = false, act, children }: ConfirmProps): VNode {
  const { api } = useConnection();
  const dialog = useRef<HTMLDialogElement>(null);
  const { run, isBusy, problem } = useAction();
  const close = (): void => dialog.current?.close();
  return (
    <>
      <button class={isPrimary ? 'primary' : ''} onClick={() => dialog.current?.showModal()}>
        {verb}
      </button>
      <dialog ref={dialog} aria-label={question}>
        <h2>{question}</h2>
        {children}
        <Problem text={problem} />
        <div class="controls">
          <button onClick={close}>Cancel</button>
          <button class="primary" aria-busy={isBusy} onClick={() => run(() => act(api).then(close))}>
            {verb}
          </button>
        </div>
      </dialog>
    </>
  );
}
