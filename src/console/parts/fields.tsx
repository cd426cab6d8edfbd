import type { ComponentChildren } from 'preact';
import { useId } from 'preact/hooks';
import type { Option } from '../../api/messages';
import { plainName } from '../../rules/names/fold-name';
import { byType, meaningOf, typeName } from '../words/options';
import { Icon } from './icon';

export const NAME_INPUT = { autocomplete: 'off', autocapitalize: 'none', spellcheck: false } as const;

interface FieldProps<Value = string> {
  label: string;
  value: Value;
  onChange: (value: Value) => void;
}

/** With `unchosen`, it starts with that text and must be chosen from. */
export function Select(props: FieldProps & { unchosen?: string; children: ComponentChildren }) {
  const { label, value, onChange, unchosen, children } = props;
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} required={!!unchosen} onChange={(event) => onChange(event.currentTarget.value)}>
        {unchosen && <option value="">{unchosen}</option>}
        {children}
      </select>
    </div>
  );
}

export function OptionSelect({
  options,
  none,
  ...field
}: FieldProps & { options: Iterable<Option>; none?: string; unchosen?: string }) {
  return (
    <Select {...field}>
      {none && <option value="">{none}</option>}
      {byType(options).map(([type, names]) => (
        <optgroup key={type} label={typeName(type)}>
          {names.map((name) => (
            <option key={name} value={name}>
              {[name, meaningOf(name)].filter(Boolean).join(' · ')}
            </option>
          ))}
        </optgroup>
      ))}
    </Select>
  );
}

/** In place of a list that can show only one choice. Down to one, that list comes back. */
export function Several({
  label,
  value,
  onChange,
  nameOf,
}: FieldProps<readonly string[]> & { nameOf: (item: string) => string }) {
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      <ul class="chips several">
        {value.map((item) => (
          <li key={item}>
            <button
              type="button"
              class="chip"
              aria-label={`Leave out ${nameOf(item)}`}
              onClick={() => onChange(value.filter((other) => other !== item))}
            >
              {nameOf(item)} <Icon name="close" />
            </button>
          </li>
        ))}
      </ul>
    </fieldset>
  );
}

export function TextField({ label, value, onChange, ...rest }: FieldProps & { placeholder?: string }) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        {...NAME_INPUT}
        id={id}
        type="search"
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
        {...rest}
      />
    </div>
  );
}

export function Checkbox({ label, value, onChange }: FieldProps<boolean>) {
  return (
    <label class="checkbox">
      <input type="checkbox" checked={value} onChange={(event) => onChange(event.currentTarget.checked)} />
      {label}
    </label>
  );
}

/** Radio buttons in a row. */
export function Choice<Value extends string>(
  props: FieldProps<Value> & { choices: readonly (readonly [Value, string])[] },
) {
  const name = useId();
  return (
    <fieldset class="field">
      <legend>{props.label}</legend>
      <div class="choice">
        {props.choices.map(([value, text]) => (
          <label key={value}>
            <input
              type="radio"
              required
              name={name}
              checked={value === props.value}
              onChange={() => props.onChange(value)}
            />
            {text}
          </label>
        ))}
      </div>
    </fieldset>
  );
}

/** Whether something passes what was typed into a filter: by a part of a name, or by its id. */
export function filterBy(text: string): (id: number, ...names: string[]) => boolean {
  const wanted = plainName(text);
  return (id, ...names) =>
    wanted === '' || wanted === String(id) || names.some((name) => plainName(name).includes(wanted));
}
