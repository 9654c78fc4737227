// Controlled forms that show their framework's state in an output element. The page calls one of them.
import { createElement, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { createApp, h, reactive, vModelText, withDirectives } from 'vue';

function ReactLogin({ twoSteps }) {
  const [state, setState] = useState({ username: '', password: '' });
  const [step, setStep] = useState('username');
  const box = (name, type) =>
    (!twoSteps || step === name) &&
    createElement('input', {
      name,
      type,
      value: state[name],
      onChange: (event) => setState({ ...state, [name]: event.target.value }),
    });
  return createElement(
    'form',
    { onSubmit: () => setStep('password') },
    box('username', 'email'),
    box('password', 'password'),
    createElement('button', { type: 'submit', disabled: !state.username }, twoSteps ? 'Next' : 'Sign in'),
    createElement('output', null, JSON.stringify(state)),
  );
}

window.reactLogin = (root, twoSteps) => createRoot(root).render(createElement(ReactLogin, { twoSteps }));

// Its password box exists only once there is a username, and commits on `change`.
window.vueLogin = (root) => {
  const state = reactive({ username: '', password: '' });
  const box = (name, type, modifiers) =>
    withDirectives(
      h('input', { name, type, 'onUpdate:modelValue': (value) => Object.assign(state, { [name]: value }) }),
      [[vModelText, state[name], undefined, modifiers]],
    );
  const render = () =>
    h('form', [
      box('username', 'email', {}),
      state.username ? box('password', 'password', { lazy: true }) : null,
      h('button', 'Sign in'),
      h('output', JSON.stringify(state)),
    ]);
  createApp({ render }).mount(root);
};
