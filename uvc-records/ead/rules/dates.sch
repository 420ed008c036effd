<!-- Dates. A normal form is worked out only where the text leaves no doubt of its years. -->
<pattern id="dates" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <let name="day" value="'(0[1-9]|[12][0-9]|3[01])'"/>
  <let name="one-date" value="concat('-?[012][0-9]{3}((0[1-9]|1[012])', $day, '|-(0[1-9]|1[012])(-', $day, ')?)?')"/>
  <let name="normal" value="concat('^', $one-date, '(/', $one-date, ')?$')"/>
  <!-- Days that a month never has. 29 February is let through in any year, since calendars differ. -->
  <let name="no-day" value="'[0-9]{4}-?(02-?3[01]|(0[469]|11)-?31)'"/>
  <let name="year" value="'^(1[0-9]|20)[0-9][0-9]$'"/>
  <!-- 1920-25, 1920s, 192-, 1920-, -1920, 1920 (1500), and numbers that are neither years nor days -->
  <let name="open" value="concat('[0-9]{4}\]?\s*[\p{Pd}/]\s*\[?[0-9]{1,3}([^0-9]|$)|[0-9].?s([^a-z]|$)|(^|[^0-9])[0-9]{3}([^0-9]|$)',
    '|\p{Pd}\W*$|^\W*\p{Pd}|[0-9].*\(\s*[0-9]{4}\s*\)|[0-9]{5}|(^|[^0-9])(3[2-9]|[4-9][0-9])([^0-9]|$)')"/>
  <let name="month" value="'jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?|oct(ober)?|nov(ember)?|dec(ember)?'"/>
  <!-- Any other word may change what the years mean. -->
  <let name="harmless" value="concat('^(', $month, '|spring|summer|autumn|fall|winter|undated|n|d|nd|st|rd|th|and|between|',
    'inclusive|bulk|dates|circa|ca|c|approx|approximately)?$')"/>
  <let name="rest" value="concat('^([\W0-9]|undated|n\.d\.|inclusive|bulk|and|spring|summer|autumn|fall|winter|', $month, ')+$')"/>
  <let name="two-ranges" value="'^(.*[0-9]{4}.*?)[\s,;]*([(\[]bulk.*[0-9]{4}.*|\sbulk[^()]*[0-9]{4}.*|[,;(]\s*[0-9]{4}[^,;]*bulk\W*)$'"/>

  <rule abstract="true" id="any-date">
    <let name="years" value="@startYear, @endYear"/>
    <let name="are-years" value="$years and (every $it in $years satisfies matches($it, '^[012]?[0-9]{1,3}$'))"/>
    <let name="ends" value="tokenize(normalize-space(@normal), '/')"/>
    <let name="is-normal" value="matches(normalize-space(@normal), $normal) and not(matches(normalize-space(@normal), $no-day))"/>
    <let name="is-reversed" value="$are-years and number(@startYear) gt number(@endYear)"/>

    <report id="date-reversed" role="fixable" fix:source="61" test="$is-reversed or (contains(@normal, '/') and $is-normal
      and not(starts-with($ends[1], '-'))
      and translate($ends[1], '-', '') gt concat(translate($ends[2], '-', ''), '9999'))">The date ends before it
      begins, which ArchivesSpace refuses.</report>
    <fix:fix does="Removes the attributes that say so." drops="their values">
      <fix:delete select="if ($is-reversed) then $years else @normal"/>
    </fix:fix>

    <report id="date-years" role="fixable" fix:source="60" test="$are-years and not($is-reversed)">startYear and endYear
      are Harvard's own, and the importer reads only normal.</report>
    <fix:fix does="Makes a normal of them, unless there is one." drops="those years, if there is a normal already" after="date-reversed">
      <fix:set select=".[not(normalize-space(@normal))]" attribute="normal"
        value="string-join(distinct-values(for $it in $years return substring(concat('000', $it), string-length($it))), '/')"/>
      <fix:delete select="$years"/>
    </fix:fix>

    <let name="is-hyphened" value="matches(@normal, '^\s*[012][0-9]{3}\s*[\p{Pd}/]\s*[012][0-9]{3}\s*$')"/>
    <report id="date-range" role="fixable" test="@normal and not($is-normal) and $is-hyphened">The years of normal are
      not parted by a slash alone, where the importer splits them.</report>
    <fix:fix does="Puts a slash between them.">
      <fix:set select="@normal" value="replace(normalize-space(), '[^0-9]+', '/')"/>
    </fix:fix>

    <report id="date-invalid" role="manual" fix:source="60" test="(@normal and not($is-normal or $is-hyphened))
      or ($years and not($are-years))">"<value-of select="string-join((@normal, $years), ' ')"/>" is no date of ISO 8601, so ArchivesSpace
      would refuse it.</report>
  </rule>

  <rule context="*:date">
    <extends rule="any-date"/>
  </rule>

  <rule context="*:unitdate">
    <extends rule="any-date"/>
    <let name="text" value="lower-case(normalize-space())"/>
    <let name="next" value="self::*[parent::*:unittitle]/following-sibling::node()[1][self::text()]"/>
    <let name="previous" value="self::*[parent::*:unittitle]/preceding-sibling::node()[1][self::text()]"/>
    <let name="kinds" value="('bulk', 'inclusive')[contains($text, .)]"/>
    <let name="is-two" value="contains($text, 'bulk') and not(* or @type = 'bulk') and matches($text, $two-ranges)
      and not(contains(replace($text, $two-ranges, '$1'), 'bulk'))"/>

    <report id="date-rest" role="fixable" fix:source="70" test="$next[not(following-sibling::*)][matches(., '\w')]
      [string-length(normalize-space()) lt 60][matches(., $rest, 'i')][not(matches(., '\(\s*[0-9]+\s*\)'))]
      and not(@audience = 'internal')">The rest of the date
      follows the unitdate, and the importer would put it in the title, before the date.</report>
    <fix:fix does="Moves it into the unitdate.">
      <fix:move select="$next" last-in="."/>
    </fix:fix>

    <report id="date-two" role="fixable" fix:source="66 67" test="$is-two">One unitdate has both the whole range and
      that of the bulk. ArchivesSpace needs a date for each.</report>
    <fix:fix does="Splits it in two." after="date-rest date-years">
      <fix:insert after="."> <unitdate type="bulk" audience="{@audience}" era="{@era}" calendar="{@calendar}"
        >{replace(replace(normalize-space(), $two-ranges, '$2', 'i'), '^[\s,;]+', '')}</unitdate></fix:insert>
      <fix:set value="replace(normalize-space(), $two-ranges, '$1', 'i')"/>
      <fix:set attribute="type" value="'inclusive'"/>
    </fix:fix>

    <report id="date-type" role="fixable" fix:source="64" test="not(@type) and count($kinds) = 1 and not($is-two)">The
      unitdate says "<value-of select="$kinds"/>", and the importer learns that only from its type.</report>
    <fix:fix does="Sets the type." after="date-two">
      <fix:set attribute="type" value="$kinds"/>
    </fix:fix>

    <let name="beside" value="(('bulk', 'inclusive')[matches($next, concat('^[\s,]*(\(', ., '( dates)?\)|', ., '[\s.]*$)'), 'i')],
      ('bulk', 'inclusive')[matches($previous, concat('(^|[,;:(\[])\s*', ., '( dates)?[\s:,]*$|\W', ., '( dates[\s:,]*|\s*:\s*)$'), 'i')])[1]"/>
    <report id="date-type-beside" role="fixable" fix:source="65" test="not(@type) and ($next or $previous) and empty($kinds)
      and $beside">The title says "<value-of select="$beside"/>" of this date, and the importer learns that only from its type.</report>
    <fix:fix does="Sets the type." after="date-type">
      <fix:set attribute="type" value="$beside"/>
    </fix:fix>

    <report id="date-approximate" role="fixable" fix:source="68" test="not(normalize-space(@certainty))
      and (contains($text, 'ca') or contains($text, 'approx')) and matches($text, '(^|\W)(circa|ca|approx(imately)?)([\W0-9]|$)')">The
      date is approximate, and the importer learns that only from its certainty.</report>
    <fix:fix does="Sets certainty to approximate." after="date-two">
      <fix:set attribute="certainty" value="'approximate'"/>
    </fix:fix>

    <let name="found" value="tokenize($text, '[^0-9]+')[matches(., $year)]"/>
    <let name="is-bare" value="not(@normal or $years) and exists($found)"/>
    <let name="is-iso" value="matches($text, concat('^[0-9]{4}-(0[1-9]|1[012])-', $day, '$')) and $text castable as xs:date"/>
    <!-- With 3/5/1920 as its year, and a hyphen for "to". -->
    <let name="short" value="replace(replace($text, '(^|[^0-9./])[0-9]{1,2}[./][0-9]{1,2}[./]([0-9]{4})', '$1$2'), '(^|\s)(to|through)\s', '-')"/>
    <let name="is-plain" value="not(.//*/@audience = 'internal' or @calendar[lower-case(.) != 'gregorian'] or @era[lower-case(.) != 'ce'])
      and ($is-iso or not(matches($short, $open) or exists(tokenize($short, '\P{L}+')[not(matches(., $harmless))])
      or (matches($short, '(^|[^0-9])[0-9]{1,2}([^0-9]|$)') and not(matches($short, $month)))
      or (some $at in 2 to count($found) satisfies number($found[$at]) lt number($found[$at - 1])
        and matches($text, concat($found[$at - 1], '\s*\p{Pd}\s*', $found[$at])))))"/>
    <report id="date-normal" role="fixable" fix:source="69" test="$is-bare and $is-plain">The unitdate has no normal,
      so ArchivesSpace cannot search or sort by it.</report>
    <fix:fix does="Sets normal to its earliest and latest year." after="date-two date-reversed">
      <fix:set attribute="normal" value="if ($is-iso) then $text else string-join(distinct-values((min($found), max($found))), '/')"/>
    </fix:fix>
    <report id="date-unclear" role="manual" fix:source="69" test="$is-bare and not($is-plain)">The years of
      "<value-of select="."/>" are not plain, and without a normal ArchivesSpace cannot search or sort by it.</report>
  </rule>
</pattern>
