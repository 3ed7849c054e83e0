import type { Config } from '../../config/files/load.ts';
import { customSectionValues } from '../../config/files/old-keys.ts';
import { isSecretKey } from '../../config/keys/names.ts';
import { oldKeyOf, says } from './old-key.ts';
import { SHAPE_WORDS } from './shape.ts';

/** Every name in the config, with what its value looks like. Nothing of any value is given, nor a secret's shape. */
export function keyShapes(config: Config): { key: string; shape: string }[] {
  const inSections = customSectionValues(config).map(({ steps, ...setting }) => ({
    ...setting,
    // The key of a section's value may hold an id or a name, so the way there is spelt anew. Only <add key> is a name.
    key: steps
      .map(({ name, element }) =>
        element?.attributes.has('value') && element.attributes.has('key')
          ? `${name}[${element.attributes.get('key')?.value}]`
          : name,
      )
      .join('/'),
  }));
  const shapes = [...config.mainSettings.values(), ...inSections].map((setting) => {
    const old = oldKeyOf(setting);
    const isSecret = old.shape !== 'empty' && (isSecretKey(old.key) || says(old, 'secret'));
    return {
      key: old.key,
      shape: isSecret ? 'a secret' : /^\s*\d+\s*$/.test(old.value) ? 'a number' : SHAPE_WORDS[old.shape],
    };
  });
  return [...new Map(shapes.map((each) => [`${each.key}\n${each.shape}`, each])).values()];
}
