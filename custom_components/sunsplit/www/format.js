// Numbers and times as the user's profile asks for them. Times are the home's.

const NUMBER_LOCALES = {
  comma_decimal: "en-US",
  decimal_comma: "de",
  space_comma: "fr",
  quote_decimal: "de-CH",
  none: "en-US",
};

export function formats({ locale, config }) {
  const numberLocale =
    locale.number_format === "system"
      ? undefined
      : (NUMBER_LOCALES[locale.number_format] ?? locale.language);
  const clockLocale = locale.time_format === "system" ? undefined : locale.language;
  const hourCycle = { 12: "h12", 24: "h23" }[locale.time_format];
  const clock = (parts) =>
    new Intl.DateTimeFormat(clockLocale, { timeZone: config.time_zone, hourCycle, ...parts }).format;
  const number = (value, least = 0, most = least) =>
    value.toLocaleString(numberLocale, {
      minimumFractionDigits: least,
      maximumFractionDigits: most,
      useGrouping: locale.number_format !== "none",
    });
  return {
    number,
    kilowatts: (watts) => (Number.isFinite(watts) ? `${number(watts / 1000, 1)} kW` : "–"),
    hour: clock({ hour: "numeric" }),
    time: clock({ hour: "numeric", minute: "2-digit" }),
  };
}
